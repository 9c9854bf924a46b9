import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { AppClient, BrowserClient } from './clients.ts'
import { makeFolder } from './files.ts'
import { eventually } from './mailbox.ts'
import { freePort } from './ports.ts'
import { createStorage, SECRET_KEY } from './site.ts'

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url))
export const EXECUTABLE = `${PROJECT}dist/cli/main.js`

/** Starts Node with nothing of this process's environment but the PATH. It is killed when the test ends. */
export function startNode(args, { folder = makeFolder(), env = {}, input } = {}) {
  const texts = Object.entries(env)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)])
  const child = spawn(process.execPath, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, ...Object.fromEntries(texts) },
  })
  const running = { child, folder, stdout: '', stderr: '', exited: once(child, 'close').then(([code]) => code) }
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text
    })
  }
  child.stdin.end(input)

  running.stop = (signal = 'SIGTERM') => {
    child.kill(signal)
    return running.exited
  }
  running.waitFor = (pattern) =>
    eventually(() => {
      const match = pattern.exec(running.stdout)
      if (!match && child.exitCode !== null) throw new Error(`It ended early:\n${running.stdout}${running.stderr}`)
      return match
    }, `output like ${pattern}`)
  onTestFinished(() => running.stop('SIGKILL'))
  return running
}

/** Runs `anteroom ...args` to its end. */
export async function runAnteroom(args, options) {
  const running = startNode([EXECUTABLE, ...args], options)
  const code = await running.exited
  return { code, stdout: running.stdout, stderr: running.stderr, folder: running.folder }
}

/** `anteroom serve` on a free port, with its own database unless `env` names one. */
export async function startServer(env = {}, options = {}) {
  const port = env.PORT ?? (await freePort())
  const baseUrl = `http://localhost:${port}`
  const whole = {
    PORT: port,
    BASE_URL: baseUrl,
    SECRET_KEY,
    EMAIL_URL: 'console:',
    DATABASE_URL: env.DATABASE_URL ?? (await createStorage()).databaseUrl,
    ...env,
  }
  const server = startNode([EXECUTABLE, 'serve'], { ...options, env: whole })
  await server.waitFor(/"Listening"/)
  return Object.assign(server, {
    env: whole,
    port,
    baseUrl,
    fetch: (request) => fetch(request),
    browser: (clientOptions) => new BrowserClient(server, clientOptions),
    app: (clientOptions) => new AppClient(server, clientOptions),
  })
}
