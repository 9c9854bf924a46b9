import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { expect, test } from 'vitest'
import { AppClient } from '../support/clients.ts'
import { makeFolder } from '../support/files.ts'
import { freePort } from '../support/ports.ts'
import { EXECUTABLE, runAnteroom, startNode, startServer } from '../support/processes.ts'
import { openSite, PASSWORD, SECRET_KEY } from '../support/site.ts'
import { startSmtp } from '../support/smtp.ts'

test('dev needs nothing, prints where to go, and shows the code in the terminal and the inbox', async () => {
  const port = await freePort()
  const dev = startNode([EXECUTABLE, 'dev'], { env: { PORT: port, HOST: '0.0.0.0' } })
  const [, baseUrl] = await dev.waitFor(/Open +(http:\S+)\//)
  const client = new AppClient({ baseUrl, fetch: (request) => fetch(request) })

  await client.post('auth/signup', { email: 'ada@example.com', password: PASSWORD })
  const [code] = await dev.waitFor(/^[A-Z]{4}-[A-Z]{4}$/m)

  expect((await client.get('/_dev/inbox/')).text).toContain(code)
  expect(await client.post('auth/email/verify', { key: code })).toHaveStatus(200)
  await expect(fetch(`http://127.0.0.2:${port}/healthz`)).rejects.toThrow()
  expect((await runAnteroom(['users', 'list'], { folder: dev.folder })).stdout).toContain('ada@example.com')
})

test('dev takes --port, says that links lead elsewhere, and stops on Ctrl-C', async () => {
  const port = await freePort()
  const dev = startNode([EXECUTABLE, 'dev', '--port', String(port)], { env: { BASE_URL: 'http://localhost:8000' } })
  await dev.waitFor(/Console/)

  expect((await fetch(`http://localhost:${port}/healthz`)).status).toBe(200)
  expect(await dev.stop('SIGINT')).toBe(0)
  expect(dev.stderr).toContain(`set it to http://localhost:${port}.`)
})

test('in the wrong folder, commands name the folder and the database that they make', async () => {
  const folder = makeFolder()

  expect((await runAnteroom(['serve'], { folder })).stderr).toContain(`Is ${folder} your project's folder?`)
  expect((await runAnteroom(['users', 'list'], { folder })).stderr).toContain(join(folder, '.anteroom/db.sqlite3'))
  expect((await runAnteroom(['users', 'list'], { folder })).stderr).toBe('')
})

test('serve names what it lacks, and does not start', async () => {
  const { code, stderr } = await runAnteroom(['serve'], { env: { SECRET_KEY: 'secret' } })

  expect(code).toBe(1)
  expect(stderr).toMatch(/^SECRET_KEY is not usable; .+\nBASE_URL is not set; .+\n$/)
})

test('serve answers probes, logs JSON with a request id, and has no inbox', async () => {
  const server = await startServer()

  const login = await server.app().post('auth/login', { username: 'ada', password: PASSWORD })
  await server.waitFor(/"route"/)

  for (const path of ['/healthz', '/readyz']) expect(await server.app().get(path)).toHaveStatus(200)
  expect(await server.browser().get('/_dev/inbox/')).toHaveStatus(404)
  const requestId = login.headers.get('x-request-id')
  const lines = server.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(lines.slice(1)).toMatchObject([
    { requestId, event: 'user.login_failed' },
    { requestId, status: 400 },
  ])
  expect(server.stdout).not.toContain(PASSWORD)
})

test('init writes settings that check accepts, and check --deploy says what production needs', async () => {
  const folder = makeFolder({ '.env': 'BASE_URL=http://localhost:9000' })

  await runAnteroom(['init'], { folder })
  const written = readFileSync(join(folder, '.env'), 'utf8')
  await runAnteroom(['init'], { folder })

  expect(written).toMatch(/^BASE_URL=http:\/\/localhost:9000\nSECRET_KEY=\w{64}\n/)
  expect(readFileSync(join(folder, '.env'), 'utf8')).toBe(written)
  expect(await runAnteroom(['check'], { folder })).toMatchObject({ code: 0, stderr: '' })
  expect(await runAnteroom(['check', '--deploy'], { folder })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/BASE_URL is not https[\s\S]+EMAIL_URL is "console:"/),
  })
  const env = { BASE_URL: 'https://example.com', EMAIL_URL: 'smtp://mail.example.com' }
  expect((await runAnteroom(['check', '--deploy'], { folder, env })).code).toBe(0)
})

test('init replaces no key: neither that of dev, nor that of a settings file', async () => {
  const tried = makeFolder({ '.anteroom/secret': SECRET_KEY })
  const settings = { secretKey: SECRET_KEY, baseUrl: 'https://example.com', emailUrl: 'smtp://mail.example.com' }
  const configured = makeFolder({ 'anteroom.config.json': JSON.stringify(settings) })

  await runAnteroom(['init'], { folder: tried })
  const { code } = await runAnteroom(['init'], { folder: configured })

  expect(readFileSync(join(tried, '.env'), 'utf8')).toContain(`SECRET_KEY=${SECRET_KEY}\n`)
  expect(code).toBe(0)
  expect(existsSync(join(configured, '.env'))).toBe(false)
})

test('check --mail sends a mail, or says why it cannot', async () => {
  const smtp = await startSmtp()
  const check = (url) =>
    runAnteroom(['check', '--mail', 'ada@example.com'], {
      env: { SECRET_KEY, BASE_URL: 'http://localhost', EMAIL_URL: url },
    })

  expect((await check(smtp.url)).code).toBe(0)
  expect((await smtp.mailbox.next('ada@example.com')).headers).toContain('Subject: Test mail from localhost')
  expect(await check(`smtp://127.0.0.1:${await freePort()}`)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/was not sent: .*ECONNREFUSED/),
  })
})

test('a command whose reader has left ends quietly', async () => {
  const listing = startNode([EXECUTABLE, 'templates', 'list'])
  listing.child.stdout.destroy()

  expect(await listing.exited).toBe(0)
  expect(listing.stderr).toBe('')
})

test('a template that is named without its folder is pointed to', async () => {
  expect((await runAnteroom(['templates', 'eject', 'login'])).stderr).toContain('did you mean account/login.html or ')
})

test('the users commands act on a running server at once', async () => {
  const server = await startServer()
  const users = (args, input) => runAnteroom(['users', ...args], { env: server.env, input })
  const client = server.app()

  expect((await users(['create', 'ada', '--email', 'ada@example.com'], '12345678\n')).stderr).toContain('too common')
  await users(['create', 'ada', '--email', 'ada@example.com'], `${PASSWORD}\r\n`)
  expect(await client.post('auth/login', { username: 'ada', password: PASSWORD })).toHaveStatus(200)

  await users(['set-password', 'ada@example.com', '--password', 'quiet-harbour-93'])
  expect(await client.isSignedIn()).toBe(false)
  expect(await client.post('auth/login', { username: 'ada', password: 'quiet-harbour-93' })).toHaveStatus(200)

  await users(['deactivate', '1'])
  expect(await client.isSignedIn()).toBe(false)
  expect(await users(['deactivate', 'bob'])).toMatchObject({ code: 1, stderr: 'There is no user bob.\n' })
})

test("a stranger's choice of name or address does not pass for the user that a command means", async () => {
  const site = await openSite()
  await site.createUser()
  await site.createUser({ username: '1', isEmailVerified: false })
  const env = { SECRET_KEY, DATABASE_URL: site.storage.databaseUrl }
  const grant = (name) => runAnteroom(['users', 'grant', name, '--staff'], { env })

  expect(await grant('1')).toMatchObject({ code: 1, stderr: expect.stringContaining("'#1' for the first, or '#2'") })
  expect((await grant('#1')).stdout).toContain('ada@example.com (id 1) holds')
  expect((await grant('bob@example.com')).stderr).toContain('has not verified bob@example.com')
})

test('a settings file can read .env, and no invitation is mailed with a link to a guessed address', async () => {
  const folder = makeFolder({
    '.env': `KEY_OF_MINE=${SECRET_KEY}\nEMAIL_URL=console:`,
    'anteroom.config.mjs': 'export default { secretKey: process.env.KEY_OF_MINE }',
  })

  const { code, stderr } = await runAnteroom(['users', 'invite', 'ada@example.com'], { folder })

  expect([code, stderr]).toEqual([1, expect.stringContaining('BASE_URL is not set')])
})

test('a database that is newer than the code is refused', async () => {
  const folder = makeFolder()
  const env = { SECRET_KEY, BASE_URL: 'http://localhost', DATABASE_URL: 'sqlite:db.sqlite3' }
  expect((await runAnteroom(['migrate'], { folder, env })).stdout).toMatch(/Migrations applied: \d/)
  new Sqlite(join(folder, 'db.sqlite3')).exec('insert into anteroom_migrations values (999, 0)').close()

  expect(await runAnteroom(['serve'], { folder, env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('version 999'),
  })
})

test('a template is ejected and listed, and a faulty one stops the start with its line', async () => {
  const folder = makeFolder({ 'broken/account/login.html': 'Hello\n{% element h1 %}' })
  await runAnteroom(['templates', 'eject', 'allauth/elements/h1'], { folder })

  const listed = await runAnteroom(['templates', 'list'], { folder, env: { TEMPLATE_DIRS: 'templates' } })
  const served = await runAnteroom(['serve'], {
    folder,
    env: { SECRET_KEY, BASE_URL: 'http://localhost', TEMPLATE_DIRS: 'broken' },
  })

  expect(listed.stdout).toMatch(/^allauth\/elements\/h1\.html\t.+h1\.html$/m)
  expect(served).toMatchObject({ code: 1, stderr: expect.stringMatching(/account\/login\.html:2: /) })
})

test('a database that cannot be used is named, without its password', async () => {
  const check = (url) =>
    runAnteroom(['check'], { env: { SECRET_KEY, BASE_URL: 'http://localhost', DATABASE_URL: url } })

  expect((await check('sqlite:.')).stderr).toMatch(/^Cannot use the SQLite file \/.+ Check DATABASE_URL\.\n$/)
  const { stderr } = await check(`postgres://ada:${PASSWORD}@127.0.0.1:${await freePort()}/accounts`)
  expect(stderr).toMatch(/^Cannot use PostgreSQL: .*ECONNREFUSED/)
  expect(stderr).not.toContain(PASSWORD)
})
