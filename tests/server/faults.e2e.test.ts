import { once } from 'node:events'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import Sqlite from 'better-sqlite3'
import pg from 'pg'
import { expect, onTestFinished, test } from 'vitest'
import { totpCode } from '../support/authenticators.ts'
import { makeFolder } from '../support/files.ts'
import { eventually } from '../support/mailbox.ts'
import { freePort } from '../support/ports.ts'
import { PROJECT, startNode, startServer } from '../support/processes.ts'
import { needs } from '../support/services.ts'
import { createStorage, PASSWORD } from '../support/site.ts'
import { startSmtp } from '../support/smtp.ts'
import { startPostgres, startRedis, startRelay } from './own-servers.ts'

const ADA = { email: 'ada@example.com', password: PASSWORD }
const BY_EMAIL = {
  ACCOUNT_LOGIN_METHODS: 'email',
  ACCOUNT_SIGNUP_FIELDS: 'email*,password1*',
  ACCOUNT_LOGIN_BY_CODE_ENABLED: true,
}
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)))

test('after kill -9 with the mail server down, every acknowledged signup is there and gets its mail', async () => {
  const smtpPort = await freePort()
  const env = { ...BY_EMAIL, EMAIL_URL: `smtp://127.0.0.1:${smtpPort}`, ACCOUNT_RATE_LIMITS: { signup: '500/m/ip' } }
  const server = await startServer(env)
  const acknowledged = []

  await times(4, async (lane) => {
    for (let number = 0; server.child.signalCode === null; number++) {
      const email = `user-${lane}-${number}@example.com`
      const reply = await server
        .app()
        .post('auth/signup', { ...ADA, email })
        .catch(() => null)
      if (reply?.status === 200) acknowledged.push(email)
      if (acknowledged.length >= 10) await server.stop('SIGKILL')
    }
  })
  const { mailbox } = await startSmtp({ port: smtpPort })
  const restarted = await startServer(server.env)

  await eventually(
    () => acknowledged.every((email) => mailbox.all.some(({ to }) => to === email)),
    'every mail',
    30_000,
  )
  for (const email of acknowledged)
    expect(await restarted.app().post('auth/login', { ...ADA, email })).toHaveStatus(200)
})

test.for(['SQLite', 'PostgreSQL and Redis'])(
  'two processes that start together on empty %s act as one',
  async (storage, context) => {
    const onPostgres = storage !== 'SQLite'
    if (onPostgres) needs(context, 'postgres', 'redis-server')
    const { mailbox, url } = await startSmtp()
    const env = {
      ...BY_EMAIL,
      EMAIL_URL: url,
      DATABASE_URL: (await createStorage({ onPostgres })).databaseUrl,
      REDIS_URL: onPostgres ? (await startRedis(await freePort())).url : undefined,
      ACCOUNT_EMAIL_VERIFICATION: 'none',
    }
    const servers = await times(2, () => startServer(env))
    const withToken = (index, { token }) => Object.assign(servers[index % 2].app(), { token })

    const ada = servers[0].app()
    await ada.post('auth/signup', ADA)
    expect(await withToken(1, ada).isSignedIn()).toBe(true)
    await withToken(1, ada).delete('auth/session')
    expect(await ada.isSignedIn()).toBe(false)

    await ada.post('auth/code/request', ADA)
    const { code } = await mailbox.next(ADA.email)
    const confirmations = await times(10, (index) => withToken(index, ada).post('auth/code/confirm', { code }))
    expect(confirmations.filter(({ status }) => status === 200)).toHaveLength(1)

    const guesses = await times(20, (index) =>
      servers[index % 2].app().post('auth/login', { ...ADA, password: 'wrong' }),
    )
    expect(guesses.filter(({ errors }) => errors[0] === 'password:email_password_mismatch')).toHaveLength(5)

    await times(10, (index) =>
      servers[index % 2].app().post('auth/password/request', { email: `user${index}@example.com` }),
    )
    await eventually(() => mailbox.unread.length >= 10, 'ten mails')
    await times(2, (index) => servers[index].stop())
    expect(mailbox.unread).toHaveLength(10)
  },
)

test('when Redis dies and returns empty, logins go on and a lockout holds', async (context) => {
  needs(context, 'redis-server')
  const port = await freePort()
  const redis = await startRedis(port)
  const server = await startServer({
    ...BY_EMAIL,
    REDIS_URL: redis.url,
    ACCOUNT_RATE_LIMITS: { login_failed: '4/5m/key', reset_password: '1/5m/key' },
  })
  const post = (path, body) => server.app().post(path, { ...ADA, ...body })
  const bob = { email: 'bob@example.com' }
  await times(2, (index) => post('auth/signup', index ? bob : {}))

  await times(2, () => post('auth/login', { password: 'wrong' }))
  await redis.kill()
  await times(2, () => post('auth/login', { password: 'wrong' }))
  expect((await post('auth/login')).errors).toEqual(['too_many_login_attempts'])
  expect(await post('auth/login', bob)).toHaveStatus(200)
  expect(await post('auth/password/request')).toHaveStatus(200)

  await startRedis(port)
  expect((await post('auth/login')).errors).toEqual(['too_many_login_attempts'])
  expect(await post('auth/password/request')).toHaveStatus(429)
  expect(await post('auth/login', bob)).toHaveStatus(200)
})

const statusesOf = (replies) => replies.map(({ status, headers }) => `${status} ${headers.get('retry-after')}`)

test('when Redis freezes, logins go on, and none of its commands waits for it to wake', async (context) => {
  needs(context, 'redis-server')
  const redis = await startRedis(await freePort())
  const server = await startServer({ ...BY_EMAIL, REDIS_URL: redis.url })
  await server.app().post('auth/signup', ADA)

  redis.child.kill('SIGSTOP')

  expect(await server.app().post('auth/login', ADA)).toHaveStatus(200)
  await server.waitFor(/Socket timeout/)
})

test('while PostgreSQL restarts the answer is 503, by TCP and by socket, and afterwards all works again', async (context) => {
  needs(context, 'postgres-server')
  const postgres = await startPostgres()
  const servers = await Promise.all(
    [postgres.url, postgres.socketUrl].map((url) => startServer({ ...BY_EMAIL, DATABASE_URL: url })),
  )
  await servers[0].app().post('auth/signup', ADA)
  const browsers = servers.map((server) => server.browser())
  for (const browser of browsers) await browser.post('auth/login', ADA)

  await postgres.stop()
  for (const ada of browsers) {
    const replies = [
      await ada.get('auth/session'),
      await ada.get('/accounts/email/'),
      await ada.site.app().post('auth/login', ADA),
    ]
    expect(statusesOf(replies)).toEqual(Array(3).fill('503 2'))
    expect([(await ada.get('/readyz')).status, (await ada.get('/healthz')).status]).toEqual([503, 200])
  }

  await postgres.start()
  for (const ada of browsers) {
    expect(await ada.isSignedIn()).toBe(true)
    expect(await ada.site.app().post('auth/login', ADA)).toHaveStatus(200)
  }
})

test('connections on which PostgreSQL has gone silent give 503, and are replaced', async (context) => {
  needs(context, 'postgres')
  const relay = await startRelay((await createStorage({ onPostgres: true })).databaseUrl)
  const server = await startServer({ ...BY_EMAIL, DATABASE_URL: relay.url, LIMITS_DATABASE_SECONDS: 2 })
  const ada = server.app()
  await ada.post('auth/signup', ADA)
  await times(30, () => ada.isSignedIn())

  relay.silenceOpenConnections()

  const statuses = new Set(statusesOf(await times(12, () => ada.get('auth/session'))))
  expect([...statuses].filter((status) => status !== '200 null')).toEqual(['503 2'])
  expect(await times(12, () => ada.isSignedIn())).not.toContain(false)
})

test('a query that waits too long for a lock gives 503, and leaves no process waiting in PostgreSQL', async (context) => {
  needs(context, 'postgres')
  const { databaseUrl } = await createStorage({ onPostgres: true })
  const server = await startServer({ ...BY_EMAIL, DATABASE_URL: databaseUrl, LIMITS_DATABASE_SECONDS: 1 })
  const holder = new pg.Client(databaseUrl)
  await holder.connect()
  onTestFinished(() => holder.end())
  await holder.query('begin; lock table anteroom_users')

  expect(await server.app().post('auth/login', ADA)).toHaveStatus(503)

  const waiting = "select from pg_locks where relation = 'anteroom_users'::regclass and not granted"
  await eventually(async () => (await holder.query(waiting)).rowCount === 0, 'the query to be cancelled')
})

test('a new SECRET_KEY loses no session, second factor or queued mail, and the old one can then go', async () => {
  const smtpPort = await freePort()
  const first = await startServer({
    ...BY_EMAIL,
    ACCOUNT_EMAIL_VERIFICATION: 'none',
    MFA_ALLOW_UNVERIFIED_EMAIL: true,
    MFA_TOTP_TOLERANCE: 2,
    EMAIL_URL: `smtp://127.0.0.1:${smtpPort}`,
  })
  const [ada, waiting] = [first.app(), first.app()]
  await ada.post('auth/signup', ADA)
  const { secret } = (await ada.get('account/authenticators/totp')).meta
  await ada.post('account/authenticators/totp', { code: totpCode(secret) })
  await waiting.post('auth/password/request', ADA)
  await first.stop()

  const { mailbox } = await startSmtp({ port: smtpPort })
  const env = { ...first.env, SECRET_KEY: 'rotated-91c4e7a2b8d05f36-7e1a9c3b5d2f' }
  const second = await startServer({ ...env, SECRET_KEY_FALLBACKS: first.env.SECRET_KEY })
  const { key } = await mailbox.next(ADA.email)
  expect(await waiting.get('auth/password/reset', { 'x-password-reset-key': key })).toHaveStatus(200)
  await second.waitFor(/no longer need SECRET_KEY_FALLBACKS/)
  await second.stop()

  await startServer(env)
  expect(await ada.isSignedIn()).toBe(true)
  expect((await waiting.post('auth/login', ADA)).pendingFlow).toBe('mfa_authenticate')
  expect(await waiting.post('auth/2fa/authenticate', { code: totpCode(secret, { steps: 2 }) })).toHaveStatus(200)
})

test('sessions are checked while another process holds the write lock, and writes wait for it', async () => {
  const server = await startServer({
    ...BY_EMAIL,
    DATABASE_URL: (await createStorage({ onPostgres: false })).databaseUrl,
  })
  const ada = server.app()
  await ada.post('auth/signup', ADA)
  const other = new Sqlite(server.env.DATABASE_URL.replace('sqlite:', '')).exec('begin immediate')

  const login = server.app().post('auth/login', ADA)
  for (let checks = 0; checks < 20; checks++) expect(await ada.isSignedIn()).toBe(true)
  other.close()

  expect(await login).toHaveStatus(200)
})

test('overload is shed with 503 and Retry-After, and the rest is served', async () => {
  const server = await startServer({
    ...BY_EMAIL,
    ACCOUNT_RATE_LIMITS: false,
    LIMITS_HASH_QUEUE_SECONDS: 0.05,
    ARGON2_PASSES: 20,
  })
  await server.app().post('auth/signup', ADA)

  const replies = await times(30, () => server.app().post('auth/login', ADA))

  expect(new Set(replies.map(({ status, headers }) => `${status} ${headers.get('retry-after')}`))).toEqual(
    new Set(['200 null', '503 2']),
  )
  expect(await server.app().post('auth/login', ADA)).toHaveStatus(200)
})

function beginLogin({ port }, body) {
  const socket = connect(port, '127.0.0.1')
  const head = [
    'POST /_allauth/app/v1/auth/login HTTP/1.1',
    'host: localhost',
    'expect: 100-continue',
    `content-length: ${body.length}`,
  ]
  socket.write(`${head.join('\r\n')}\r\n\r\n`)
  return socket
}

test('a slow client gets 408', async () => {
  const server = await startServer({ LIMITS_REQUEST_SECONDS: 0.5 })

  expect(await text(beginLogin(server, '{}'))).toContain('HTTP/1.1 408')
})

test('a client that stops reading is cut off', async () => {
  const size = 40 << 20
  const folder = makeFolder({ 'large.js': Buffer.alloc(size) })
  const server = await startServer({ LIMITS_SILENCE_SECONDS: 0.5, STATICFILES_DIRS: folder })
  const socket = connect(server.port, '127.0.0.1').on('error', () => {})
  socket.write('GET /accounts/static/large.js HTTP/1.1\r\nhost: localhost\r\n\r\n')
  await once(socket, 'readable')
  expect(String(socket.read(15))).toBe('HTTP/1.1 200 OK')

  await sleep(2000)
  socket.resume()
  await eventually(() => socket.destroyed, 'the connection to end')

  expect(socket.bytesRead).toBeLessThan(size)
})

test('log lines that nobody reads are dropped and counted, instead of filling the memory', async () => {
  const script = `const { openLog } = await import(${JSON.stringify(`${PROJECT}src/platform/log.ts`)})
    const log = openLog('info')
    for (let line = 0; line < 8000; line++) log.info({}, 'x'.repeat(1000))`
  const writer = startNode(['--import', 'tsx', '--input-type=module', '--eval', script], { folder: PROJECT })
  await writer.exited

  const lines = writer.stdout.trim().split('\n')
  expect(lines.length).toBeLessThan(5000)
  expect(JSON.parse(lines.at(-1)).lines).toBe(8000 - (lines.length - 1))
})

test('SIGTERM lets a request in flight finish', async () => {
  const server = await startServer(BY_EMAIL)
  await server.app().post('auth/signup', ADA)
  const socket = beginLogin(server, JSON.stringify(ADA))
  await once(socket, 'readable')

  const stopped = server.stop()
  await server.waitFor(/Stopping/)
  socket.write(JSON.stringify(ADA))

  expect(await text(socket)).toContain('HTTP/1.1 200')
  expect(await stopped).toBe(0)
})
