import { pbkdf2Sync } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { refuse } from '../../src/core/refusal.ts'
import { importRestKeys } from '../../src/features/rest-auth/index.ts'
import { issueRestKey } from '../../src/features/rest-auth/keys.ts'
import { advanceClock, PASSWORD } from '../support/site.ts'
import {
  cookieLine,
  faultyFields,
  JWT_IN_BODY,
  MANDATORY,
  NEW_PASSWORD,
  openRestSite,
  twice,
  withKey,
} from './rest-site.ts'

const DAY = 86_400
const basic = (name, password, encoding = 'utf8') => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`, encoding).toString('base64')}`,
})

describe('logging in', () => {
  test('the first identifier that the site takes counts, and others may be empty', async () => {
    const site = await openRestSite()
    await site.createUser()
    const logIn = (fields) => site.app().post('/api/login', { password: PASSWORD, ...fields })

    expect(await logIn({ username: 'ADA', email: '' })).toHaveStatus(200)
    expect(await logIn({ username: 'someone', email: ' Ada@Example.COM ' })).toHaveStatus(200)
    expect(await logIn({ username: 'ada@example.com', email: null })).toHaveStatus(200)
    expect(faultyFields(await logIn({}))).toEqual(['non_field_errors'])
    expect(faultyFields(await logIn({ email: 'ada' }))).toEqual(['email'])
  })

  test('a wrong password and an unknown account are answered alike', async () => {
    const site = await openRestSite()
    await site.createUser()
    const [known, unknown] = await Promise.all(
      ['ada', 'zed'].map((username) => site.logIn({ username, password: 'x' })),
    )

    expect(faultyFields(known)).toEqual(['non_field_errors'])
    expect(unknown.body).toEqual(known.body)
  })

  test('wrong passwords here, by Basic and on the headless API count toward one lockout', async () => {
    const site = await openRestSite({ restAuthBasic: true })
    const ada = await site.createUser()
    await Promise.all([
      site.logIn({ username: 'ADA', password: 'a' }),
      site.app().post('/api/login/', { email: ada.email, password: 'b' }),
      site.app().post('auth/login', { username: 'ada', password: 'c' }),
      site.app().get('/api/user/', basic('ada', 'd')),
      site.hostUser(basic(ada.email, 'e')),
    ])

    const locked = await site.logIn(ada)
    expect(faultyFields(locked)).toEqual(['non_field_errors'])
    expect(Number(locked.headers.get('retry-after'))).toBeGreaterThan(0)
    expect(await site.app().get('/api/user/', basic('ada', PASSWORD))).toHaveStatus(401)
  })

  test('of many wrong passwords at once, at two instances, no more than the limit are checked', async () => {
    const site = await openRestSite()
    const sites = [site, await openRestSite(site.storage)]
    await site.createUser()

    const guesses = Array.from({ length: 20 }, (_, index) => sites[index % 2].logIn({ username: 'ada', password: 'x' }))

    expect((await Promise.all(guesses)).filter(({ headers }) => !headers.has('retry-after'))).toHaveLength(5)
  })

  test('failures count by network, whatever it claims to forward, and a good login clears none', async () => {
    const site = await openRestSite({ account: { rateLimits: { login_failed: '2/m/ip' } } })
    const ada = await site.createUser()
    const from = (host) => site.app({ ip: `2001:db8::${host}`, headers: { 'x-forwarded-for': `198.18.0.${host}` } })

    await site.logIn({ username: 'yan', password: 'x' }, from(1))
    expect(await site.logIn(ada, from(2))).toHaveStatus(200)
    await site.logIn({ username: 'zed', password: 'x' }, from(3))

    expect(await site.logIn(ada, from(4))).toHaveStatus(400)
    expect(await site.logIn(ada)).toHaveStatus(200)
  })

  test('each route spends its limit', async () => {
    const actions = ['login', 'signup', 'reset_password', 'reset_password_from_key', 'manage_email', 'change_password']
    const rateLimits = Object.fromEntries([...actions, 'update_profile'].map((action) => [action, '1/m/ip']))
    const site = await openRestSite({ account: { rateLimits } })
    const client = await site.member(await site.createUser())
    const body = { email: 'zed@example.com', password: 'x', uid: '1', token: 'x', ...twice('x') }
    const posted = ['login', 'registration', 'registration/resend-email', 'password/reset', 'password/reset/confirm']
    const routes = [...[...posted, 'password/change'].map((path) => ['POST', path]), ['PATCH', 'user']]

    for (const [method, path] of routes) {
      expect((await client.request(method, `/api/${path}/`, { json: body })).status, path).not.toBe(429)
      const again = await client.request(method, `/api/${path}`, { json: body })
      expect(again, path).toMatchObject({ status: 429, body: { code: 'rate_limited' } })
    }
  })

  test("the host's hook and a deactivation each keep a user out", async () => {
    const checkLogin = ({ user }) => user.username === 'bob' && refuse('unpaid', 'Pay first.')
    const site = await openRestSite({ hooks: { checkLogin }, restAuthBasic: true })
    const [ada, bob] = [await site.createUser(), await site.createUser()]
    const member = await site.member(ada)
    await site.auth.users.deactivate(ada.id)

    expect((await site.logIn(bob)).body).toEqual({ non_field_errors: ['Pay first.'] })
    expect(faultyFields(await site.logIn(ada))).toEqual(['non_field_errors'])
    expect(await member.get('/api/user/')).toHaveStatus(401)
    for (const name of ['ada', 'bob'])
      expect(await site.app().get('/api/user/', basic(name, PASSWORD))).toHaveStatus(401)
  })

  test("a hash of Django's logs in, and is upgraded", async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const hash = `pbkdf2_sha256$1000$salt$${pbkdf2Sync(PASSWORD, 'salt', 1000, 32, 'sha256').toString('base64')}`
    await site.db.updateTable('anteroom_users').set({ password_hash: hash }).execute()

    expect(await site.logIn(ada)).toHaveStatus(200)
    expect((await site.rows('anteroom_users'))[0].password_hash).toContain('argon2id')
  })

  test('a client that keeps no cookies is not a new device each time', async () => {
    const site = await openRestSite({ account: { emailNotifications: true, notifyNewDevice: true } })
    const ada = await site.createUser()
    const phone = site.app({ headers: { 'user-agent': 'Notes/1.0' } })
    await site.logIn(ada, phone)
    await site.logIn(ada, phone)
    expect(await site.unreadMail()).toEqual([])

    await site.logIn(ada)
    expect(await site.unreadMail()).toHaveLength(1)
  })
})

describe('keys', () => {
  test('a key and its cookie end together, and other logins stay', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const [laptop, tablet] = [site.browser(), site.browser()]
    const [first, second] = [(await site.logIn(ada, laptop)).body.key, (await site.logIn(ada, tablet)).body.key]

    await site.app().post('/api/logout/', undefined, withKey(first))
    expect([await laptop.isSignedIn(), await tablet.isSignedIn()]).toEqual([false, true])
    await tablet.delete('auth/session')
    expect(await site.app().get('/api/user/', withKey(second))).toHaveStatus(401)
  })

  test('a logout ends the login of the header and that of the cookie', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const [{ headers }, browser] = [await site.member(ada), await site.signIn(ada)]

    await browser.post('/api/logout/', {}, headers)

    expect(await site.rows('anteroom_sessions')).toEqual([])
    expect(browser.cookies.has('sessionid')).toBe(false)
  })

  test.each([3600, 30 * DAY])(
    'a key that is in use lasts, and one that is left alone for %i seconds ends',
    async (age) => {
      const site = await openRestSite({ restAuthKeyAge: age })
      const ada = await site.createUser()
      const [used, idle] = [await site.member(ada), await site.member(ada)]

      for (let round = 0; round < 2; round++) {
        advanceClock(0.7 * age)
        expect(await used.get('/api/user/')).toHaveStatus(200)
      }
      expect(await idle.get('/api/user/')).toHaveStatus(401)
    },
  )

  test("Django's keys work for years once imported, until they are revoked", async () => {
    const site = await openRestSite()
    const [ada, bob] = [await site.createUser(), await site.createUser()]
    const keys = Array.from({ length: 600 }, (_, index) => ({
      key: index.toString(16).padStart(40, '0'),
      userId: index === 599 ? bob.id : ada.id,
      createdAt: 0,
    }))
    const store = (some) => site.parts.database.transaction((db) => importRestKeys(db, some))
    expect([await store(keys.slice(0, 2)), await store(keys), await store(keys)]).toEqual([2, 598, 0])
    advanceClock(1000 * DAY)

    const client = site.app({ headers: withKey(keys[599].key) })
    expect((await client.get('/api/user/')).body.username).toBe('bob')
    expect(await site.app().get('auth/session', { 'x-session-token': keys[599].key })).toHaveStatus(410)
    await site.auth.users.setPassword(bob.id, NEW_PASSWORD)
    expect(await client.get('/api/user/')).toHaveStatus(401)
  })

  test.each([{}, JWT_IN_BODY])('a login that another has just pushed out gets no credentials: %j', async (restAuth) => {
    const site = await openRestSite({ restAuth, session: { maxPerUser: 1 } })
    const ada = await site.createUser()

    const replies = await Promise.all(Array.from({ length: 5 }, () => site.logIn(ada)))

    expect(replies.filter(({ status }) => status >= 500)).toEqual([])
    await expect(issueRestKey(site.parts, 1)).rejects.toMatchObject({ kind: 'unauthenticated' })
  })

  test('no key or password is in the database or the log', async () => {
    const site = await openRestSite({ restAuthBasic: true, logLevel: 'debug' })
    const { key } = (await site.logIn(await site.createUser())).body
    await site.app().get('/api/user/', withKey(key))
    await site.app().get('/api/user/', basic('ada', PASSWORD))

    const written = JSON.stringify([await site.dump(), site.logs])
    expect(await site.rows('anteroom_rest_keys')).toHaveLength(1)
    for (const secret of [key, PASSWORD, btoa(`ada:${PASSWORD}`)]) expect(written).not.toContain(secret)
  })

  test("the host's routes accept a key", async () => {
    const site = await openRestSite()
    const { headers } = await site.member(await site.createUser())

    expect(await site.hostUser(headers, 'POST')).toBe('ada')
    expect(await site.hostUser(withKey('0'.repeat(40)))).toBeUndefined()
  })
})

describe('Basic authentication', () => {
  test('is off unless it is asked for', async () => {
    const site = await openRestSite()
    await site.createUser()

    expect(await site.app().get('/api/user/', basic('ada', PASSWORD))).toHaveStatus(401)
    expect(await site.hostUser(basic('ada', PASSWORD))).toBeUndefined()
  })

  test('takes UTF-8 or Latin-1 and a colon in the password, and leaves no session behind', async () => {
    const site = await openRestSite({ restAuthBasic: true })
    const { password } = await site.createUser({ password: 'crème:brûlée-47' })

    const reply = await site.app().patch('/api/user/', { last_name: 'King' }, basic('ada', password))
    expect(reply.body.last_name).toBe('King')
    expect(cookieLine(reply, 'sessionid')).toBeUndefined()
    expect(await site.hostUser(basic('ada@example.com', password, 'latin1'))).toBe('ada')
    expect(await site.rows('anteroom_sessions')).toEqual([])

    const wrong = await site.app().get('/api/user/', { authorization: 'Basic ???' })
    expect(wrong.headers.get('www-authenticate')).toMatch(/^Basic /)
  })

  test.each([
    ['an unverified address', MANDATORY],
    ['a required login code', { loginByCodeRequired: true }],
  ])('does not get past %s', async (_, account) => {
    const site = await openRestSite({ account, restAuthBasic: true })
    await site.createUser({ isEmailVerified: false })

    expect((await site.app().get('/api/user/', basic('ada', PASSWORD))).body.code).toBe('login_incomplete')
    expect(await site.hostUser(basic('ada', PASSWORD))).toBeUndefined()
    expect(await site.rows('anteroom_sessions')).toEqual([])
  })
})

describe('login by code', () => {
  const account = { loginByCodeEnabled: true }
  const ask = (client, email) => client.post('/api/login/code/', { email })
  const give = (client, code, token) => client.post('/api/login/code/confirm/', { code, ephemeral_token: token })

  test('a browser needs only its cookie, and may paste the code loosely', async () => {
    const site = await openRestSite({ account })
    const { email } = await site.createUser()
    const browser = site.browser()
    await ask(browser, email)
    const { code } = await site.mailbox.next(email)
    expect(await browser.get('/api/user/')).toHaveStatus(401)

    expect(await give(browser, ` ${code.toLowerCase().replace('-', ' ')}\n`)).toHaveStatus(200)
    expect(await browser.get('/api/user/')).toHaveStatus(200)
  })

  test('a code works once, and only with the token of its own login', async () => {
    const site = await openRestSite({ account, restAuth: { SESSION_LOGIN: false } })
    const [ada, bob] = [await site.createUser(), await site.createUser()]
    const [own, other] = [await ask(site.app(), ada.email), await ask(site.app(), bob.email)]
    const { code } = await site.mailbox.next(ada.email)
    expect(cookieLine(own, 'sessionid')).toBeUndefined()
    expect(faultyFields(await give(site.app(), code, other.body.ephemeral_token))).toEqual(['code'])

    const replies = await Promise.all(
      Array.from({ length: 10 }, () => give(site.app(), code, own.body.ephemeral_token)),
    )

    expect(replies.filter(({ body }) => body.key)).toHaveLength(1)
  })

  test('a known and an unknown address go alike, to the last attempt', async () => {
    const site = await openRestSite({ account })
    const { email } = await site.createUser()
    async function play(address) {
      const { ephemeral_token, ...asked } = (await ask(site.app(), address)).body
      const steps = [asked]
      for (const code of ['A', 'B', 'ü', 'D']) steps.push(faultyFields(await give(site.app(), code, ephemeral_token)))
      return steps
    }

    const steps = await play(email)
    expect(steps.slice(1)).toEqual([['code'], ['code'], ['code'], 409])
    expect(await play('nobody@example.com')).toEqual(steps)
  })

  test('a code voids the password and keys of whoever had claimed the address', async () => {
    const site = await openRestSite({ account })
    const squatter = await site.createUser({ isEmailVerified: false })
    const member = await site.member(squatter)
    const { ephemeral_token } = (await ask(site.app(), squatter.email)).body

    expect(await give(site.app(), (await site.mailbox.next(squatter.email)).code, ephemeral_token)).toHaveStatus(200)
    expect(await member.get('/api/user/')).toHaveStatus(401)
    expect(await site.logIn(squatter)).toHaveStatus(400)
  })

  test('a required code holds a password login, and can be sent again', async () => {
    const site = await openRestSite({ account: { loginByCodeRequired: true, loginByCodeSupportsResend: true } })
    const ada = await site.createUser()
    const held = await site.logIn(ada)
    const { ephemeral_token } = held.body
    await site.mailbox.next(ada.email)
    expect(held).toMatchObject({ status: 401, body: { code: 'login_by_code' } })

    expect(await site.app().post('/api/login/code/resend/', { ephemeral_token })).toHaveStatus(200)
    expect(await give(site.app(), (await site.mailbox.next(ada.email)).code, ephemeral_token)).toHaveStatus(200)
  })

  test('the token of a session that is logged in is no ephemeral token', async () => {
    const site = await openRestSite({ account })
    const { token } = await site.signIn(await site.createUser(), 'app')

    expect(await give(site.app(), 'ABCD', token)).toHaveStatus(409)
  })
})

describe('cookies and other sites', () => {
  const ELSEWHERE = 'https://elsewhere.test'

  test('a login replaces the session and the CSRF token, and is never cached', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const browser = await site.signIn(ada)
    const before = new Map(browser.cookies)

    const reply = await site.logIn(ada, browser)

    expect(reply.headers.get('cache-control')).toBe('no-store')
    for (const name of ['sessionid', 'csrftoken']) expect(browser.cookies.get(name)).not.toBe(before.get(name))
    expect(await site.app().get('/api/user/', { cookie: `sessionid=${before.get('sessionid')}` })).toHaveStatus(401)
  })

  test('a write by session cookie needs the CSRF token, in a header or a form field', async () => {
    const site = await openRestSite()
    const browser = site.browser()
    const { key } = (await site.logIn(await site.createUser(), browser)).body
    const headers = { 'x-csrftoken': null }
    const form = { csrfmiddlewaretoken: browser.cookies.get('csrftoken') }

    for (const path of ['logout/', 'logout', 'password/change/', 'login/'])
      expect(await browser.post(`/api/${path}`, {}, headers)).toHaveStatus(403)
    expect(await browser.request('PATCH', '/api/user/', { form, headers })).toHaveStatus(200)
    expect(await browser.patch('/api/user/', {}, { ...headers, ...withKey(key) })).toHaveStatus(200)
  })

  test('a bad header is refused beside a good cookie, and a dead cookie counts as none', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const browser = await site.signIn(ada)

    for (const authorization of ['Token', 'Token a b', 'token é%00', `Token ${'f'.repeat(9000)}`])
      expect(await browser.get('/api/user/', { authorization })).toHaveStatus(401)
    expect(await site.logIn(ada, site.app(), { cookie: 'sessionid=gone' })).toHaveStatus(200)
  })

  test.each([{ origin: ELSEWHERE }, { origin: 'null' }, { origin: null, 'sec-fetch-site': 'cross-site' }])(
    'a write with %o is refused, and sets no cookie',
    async (headers) => {
      const site = await openRestSite({ restAuthBasic: true })
      const ada = await site.createUser()
      const replies = [
        await site.logIn(ada, site.app(), headers),
        await (await site.signIn(ada)).post('/api/logout/', {}, headers),
        await site.app().patch('/api/user/', {}, { ...headers, ...basic('ada', PASSWORD) }),
      ]

      expect(replies.map(({ status, cookies }) => [status, cookies])).toEqual(Array(3).fill([403, []]))
    },
  )

  test('a front end that is only in the CORS list gets a key, and no cookie counts or comes', async () => {
    const site = await openRestSite({ cors: { allowedOrigins: [ELSEWHERE] } })
    const ada = await site.createUser()
    const origin = ELSEWHERE
    const preflight = { origin, 'access-control-request-headers': 'authorization' }

    const granted = await site.app().request('OPTIONS', '/api/user/', { headers: preflight })
    const reply = await site.logIn(ada, site.app(), { origin })

    expect(granted.headers.get('access-control-allow-headers')).toBe('authorization')
    expect(reply).toMatchObject({ status: 200, cookies: [] })
    expect(await site.app().patch('/api/user/', {}, { origin, ...withKey(reply.body.key) })).toHaveStatus(200)
    expect(await (await site.signIn(ada)).patch('/api/user/', {}, { origin })).toHaveStatus(403)
  })

  test("without SESSION_LOGIN a login leaves the pages' session alone", async () => {
    const site = await openRestSite({ restAuth: { SESSION_LOGIN: false } })
    const [ada, bob] = [await site.createUser(), await site.createUser()]
    const browser = await site.signIn(ada)

    expect(cookieLine(await site.logIn(bob, browser), 'sessionid')).toBeUndefined()
    expect((await browser.get('auth/session')).data.user.username).toBe('ada')
    expect((await site.app().post('/api/logout/')).body.code).toBe('nobody_to_log_out')
  })

  test('without a token model the cookie is all, and use extends it', async () => {
    const site = await openRestSite({ restAuth: { TOKEN_MODEL: null }, session: { saveEveryRequest: true } })
    const browser = site.browser()
    expect(await site.logIn(await site.createUser(), browser)).toMatchObject({ status: 204, text: '' })

    advanceClock(10 * DAY)
    expect(cookieLine(await browser.get('/api/user/'), 'sessionid')).toContain(`Max-Age=${14 * DAY}`)
  })

  test('a GET logs out only where the site says so', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    expect(await (await site.member(ada)).get('/api/logout/')).toHaveStatus(405)

    const member = await (await openRestSite({ ...site.storage, account: { logoutOnGet: true } })).member(ada)
    await member.get('/api/logout/')
    expect(await member.get('/api/user/')).toHaveStatus(401)
  })
})

test("a body that cannot be read is refused in REST framework's shapes", async () => {
  const site = await openRestSite()
  const send = (body, type = 'application/json') =>
    site.app().request('POST', '/api/login/', { body, headers: { 'content-type': type } })

  expect((await send('{"username":')).body.code).toBe('invalid_json')
  expect((await send(new Uint8Array([0xff, 0xfe]))).body.code).toBe('invalid_json')
  expect((await send('--x', 'multipart/form-data; boundary=y')).body.code).toBe('body_unreadable')
  expect((await send(`${'{"a":'.repeat(40)}1${'}'.repeat(40)}`)).body.code).toBe('json_too_deep')
  for (const body of ['[]', 'null', '"ada"']) expect(faultyFields(await send(body))).toEqual(['non_field_errors'])
  expect(await send('x'.repeat(300_000))).toHaveStatus(413)
  expect(faultyFields(await send('{"username":"ada"}', 'text/plain'))).toEqual(['password'])
  expect(await site.app().post('/api//login/', {})).toHaveStatus(404)
})
