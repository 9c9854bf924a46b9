import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { AppClient } from '../support/clients.ts'
import { makeFolder } from '../support/files.ts'
import { freePort } from '../support/ports.ts'
import { PROJECT, startNode } from '../support/processes.ts'
import { PASSWORD, SECRET_KEY } from '../support/site.ts'

const run = promisify(execFile)

const HOST = `
import { createAnteroom } from 'anteroom'
const auth = await createAnteroom({ secretKey: '${SECRET_KEY}', baseUrl: 'http://localhost', mailTransport: () => {}, logLevel: 'silent' })
const body = JSON.stringify({ username: 'ada', password: '${PASSWORD}' })
const reply = await auth.fetch(new Request('http://localhost/_allauth/app/v1/auth/signup', { method: 'POST', body }))
const headers = { 'x-session-token': (await reply.json()).meta.session_token }
console.log((await auth.getSession(new Request('http://localhost/', { headers }))).user.username)
await auth.close()
`

/** The files that npm would pack, with the declared dependencies alone beside them. */
async function install(folder) {
  const { stdout } = await run('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], {
    cwd: PROJECT,
    shell: process.platform === 'win32',
  })
  const [{ files }] = Object.values(JSON.parse(stdout))
  for (const { path } of files) cpSync(join(PROJECT, path), join(folder, 'node_modules/anteroom', path))

  for (const name of Object.keys(JSON.parse(readFileSync(join(PROJECT, 'package.json'))).dependencies)) {
    mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true })
    symlinkSync(join(PROJECT, 'node_modules', name), join(folder, 'node_modules', name), 'junction')
  }
}

test('the packed library and executable each sign a user up', async () => {
  const folder = makeFolder({ 'host.mjs': HOST })
  await install(folder)

  expect((await run(process.execPath, ['host.mjs'], { cwd: folder })).stdout).toBe('ada\n')

  const dev = startNode(['node_modules/anteroom/dist/cli/main.js', 'dev'], { folder, env: { PORT: await freePort() } })
  const [, baseUrl] = await dev.waitFor(/Open +(http:\S+)\//)
  const client = new AppClient({ baseUrl, fetch: (request) => fetch(request) })
  expect((await client.post('auth/signup', { email: 'bob@example.com', password: PASSWORD })).pendingFlow).toBe(
    'verify_email',
  )
  for (const path of ['/accounts/login/', '/accounts/static/anteroom.css'])
    expect(await client.get(path)).toHaveStatus(200)
})
