// The proxies' files in deploy/, run with nothing changed but their ports, their name and their certificate.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { request as httpsRequest } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { getRequestListener } from '@hono/node-server'
import { onTestFinished } from 'vitest'
import { makeFolder } from '../support/files.ts'
import { eventually } from '../support/mailbox.ts'
import { listenOnLoopback } from '../support/network.ts'
import { freePort } from '../support/ports.ts'
import { PROJECT } from '../support/processes.ts'
import { needs, PROXY_PROGRAMS } from '../support/services.ts'
import { openSite } from '../support/site.ts'
import { sendRaw } from './frameworks.ts'

export const deployed = (name) => readFileSync(join(PROJECT, 'deploy', name), 'utf8')

const PROXIES = {
  nginx: {
    file: 'nginx.conf',
    async complete(sample, port) {
      const servers = sample
        .replace('listen 80;', `listen 127.0.0.1:${await freePort()};`)
        .replace('listen 443', `listen 127.0.0.1:${port}`)
      const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`)
      return `daemon off; master_process off; pid pid; events {} http { access_log off; ${paths.join(' ')}\n${servers} }`
    },
    args: (folder) => ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'],
  },
  caddy: {
    file: 'Caddyfile',
    complete: (sample, port) =>
      `{\nadmin off\nauto_https off\n}\n${sample}`.replace(
        'localhost {',
        `localhost:${port} {\nbind 127.0.0.1\ntls fullchain.pem privkey.pem`,
      ),
    args: () => ['run'],
  },
  traefik: {
    file: 'traefik.yaml',
    // Under the name traefik.yaml it would be taken for the static settings.
    savedAs: 'routes.yaml',
    complete: (sample) => sample,
    args: (_, port) => [
      `--entryPoints.websecure.address=127.0.0.1:${port}`,
      '--providers.file.filename=routes.yaml',
      '--global.checkNewVersion=false',
    ],
  },
}

/** An app that knows nothing of anteroom: it shows what the proxy told it. */
async function echo(request, response) {
  const told = Object.entries(request.headers).filter(([name, value]) => /^x.user./.test(name) && value)
  const seen = JSON.stringify({ url: request.url, user: Object.fromEntries(told), body: await text(request) })
  const isPage = request.headers.accept?.includes('text/html')
  response.setHeader('content-type', isPage ? 'text/html' : 'application/json')
  response.end(
    isPage ? `<pre>${seen}</pre><form method="post"><button name="note" value="hi">Save</button></form>` : seen,
  )
}

/** Resolves to a function that sends the proxy a request, once that reaches anteroom. */
async function startProxy(name, ports) {
  const { file, savedAs = file, complete, args } = PROXIES[name]
  const folder = makeFolder()
  const certificate = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -days 1'
  const output = '-addext subjectAltName=DNS:localhost -keyout privkey.pem -out fullchain.pem'
  execFileSync('openssl', `${certificate} ${output}`.split(' '), { cwd: folder, stdio: 'pipe' })
  const sample = deployed(file)
    .replaceAll('127.0.0.1:8000', `127.0.0.1:${ports.anteroom}`)
    .replaceAll('127.0.0.1:3000', `127.0.0.1:${ports.app}`)
    .replaceAll('/etc/letsencrypt/live/example.com', folder)
    .replaceAll('example.com', 'localhost')
  writeFileSync(join(folder, savedAs), await complete(sample, ports.proxy))

  const proxy = spawn(PROXY_PROGRAMS[name], args(folder, ports.proxy), { cwd: folder, env: { HOME: folder } })
  const [logs, exited] = [Promise.all([text(proxy.stdout), text(proxy.stderr)]), once(proxy, 'close')]
  onTestFinished(() => proxy.kill('SIGKILL') && exited)

  const tls = { send: httpsRequest, ca: readFileSync(join(folder, 'fullchain.pem')) }
  const send = (path, { headers, ...options } = {}) =>
    sendRaw(ports.proxy, path, { ...tls, headers: { host: `localhost:${ports.proxy}`, ...headers }, ...options })
  const isReady = async () => (await send('/_allauth/app/v1/config').catch(() => undefined))?.status === 200
  await eventually(async () => proxy.exitCode !== null || isReady(), name)
  if (proxy.exitCode !== null) throw new Error(`${name} did not start:\n${(await logs).join('')}`)
  return send
}

export async function openBehindProxy(testContext, name) {
  needs(testContext, name)
  const [anteroom, app, port] = [await listenOnLoopback(), await listenOnLoopback(echo), await freePort()]
  const site = await openSite({
    baseUrl: `https://localhost:${port}`,
    redisUrl: null,
    allauth: { trustedProxyCount: 1 },
  })
  anteroom.server.on('request', getRequestListener(site.auth.fetch, { overrideGlobalObjects: false }))
  const send = await startProxy(name, { anteroom: anteroom.port, app: app.port, proxy: port })

  site.fetch = async (request) => {
    const { pathname, search } = new URL(request.url)
    const options = { method: request.method, headers: Object.fromEntries(request.headers), body: await request.text() }
    const reply = await send(pathname + search, options)
    const headers = Object.entries(reply.headers).flatMap(([header, values]) =>
      [values].flat().map((value) => [header, value]),
    )
    return new Response(reply.text, { status: reply.status, headers })
  }
  return Object.assign(site, { send, anteroom })
}
