import { generateKeyPairSync } from 'node:crypto'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { describe, expect, test } from 'vitest'
import { advanceClock, openSite, PASSWORD } from '../support/site.ts'

const PAGE = { accept: 'text/html,*/*' }
const TYPES = { account: { userTypes: { shop: {}, customer: {} } } }
const JWT = { headless: { tokenStrategy: 'jwt', jwtAlgorithm: 'HS256' } }

/** Puts a guarded handler at each path of `rules`, as a Next.js app would. */
async function openGuarded(rules, settings) {
  const site = await openSite(settings)
  const show = (_request, session) => Response.json({ username: session?.user.username ?? null })
  const handlers = Object.fromEntries(Object.entries(rules).map(([path, rule]) => [path, site.auth.guard(rule, show)]))
  site.fetch = (request, connection) =>
    (handlers[new URL(request.url).pathname] ?? site.auth.fetch)(request, connection)
  return site
}

describe('the guard', () => {
  test('takes a JWT, and tells an app when its session is gone', async () => {
    const site = await openGuarded({ '/in': {} }, JWT)
    await site.createUser()
    const app = site.app()
    const { meta } = await app.post('auth/login', { username: 'ada', password: PASSWORD })
    const bearer = (token) => site.app().post('/in', {}, { authorization: `Bearer ${token}` })

    expect((await bearer(meta.access_token)).body).toEqual({ username: 'ada' })
    expect(await bearer(meta.refresh_token)).toHaveStatus(401)
    await app.delete('auth/session')
    expect(await bearer(meta.access_token)).toHaveStatus(410)
  })

  test('takes a REST key, and can refuse as REST framework does', async () => {
    const rules = { '/in': { refuseWith: 'rest' }, '/staff': { staff: true, refuseWith: 'rest' } }
    const site = await openGuarded(rules, { restAuthPrefix: '/api/auth/' })
    await site.createUser()
    const { body } = await site.app().post('/api/auth/login/', { username: 'ada', password: PASSWORD })
    const headers = { authorization: `Token ${body.key}` }

    expect((await site.app().post('/in', {}, headers)).body).toEqual({ username: 'ada' })
    expect((await site.auth.getSession(new Request(site.baseUrl, { headers })))?.user.username).toBe('ada')
    expect(await site.app().get('/staff', headers)).toMatchObject({ status: 403, body: { code: 'permission_denied' } })
    const refused = await site.app().get('/in')
    expect(refused).toMatchObject({ status: 401, body: { detail: expect.any(String) } })
    expect(refused.headers.get('www-authenticate')).toBe('Token')
  })

  test.each([false, true])(
    'takes a JWT in a cookie from no other site, with JWT_AUTH_COOKIE_USE_CSRF %s',
    async (usesCsrf) => {
      const restAuth = { USE_JWT: true, JWT_AUTH_COOKIE: 'access', JWT_AUTH_COOKIE_USE_CSRF: usesCsrf }
      const site = await openGuarded({ '/in': {} }, { restAuthPrefix: '/api/auth/', restAuth })
      await site.createUser()
      const browser = site.browser()
      await browser.post('/api/auth/login/', { username: 'ada', password: PASSWORD })

      expect(await browser.post('/in', {}, { 'x-csrftoken': null })).toHaveStatus(usesCsrf ? 403 : 200)
      browser.cookies.delete('sessionid')
      expect((await browser.post('/in', {})).body).toEqual({ username: 'ada' })
      expect((await browser.post('/in', {}, { origin: 'https://elsewhere.example' })).errors).toEqual(['csrf_origin'])
    },
  )

  test("a cookie is not used beside a bad token, but is beside a proxy's Basic", async () => {
    const site = await openGuarded({ '/in': {} }, JWT)
    const browser = await site.signIn(await site.createUser())

    expect(await browser.post('/in', {}, { authorization: 'Bearer junk', 'x-csrftoken': null })).toHaveStatus(401)
    expect(await browser.post('/in', {}, { 'x-session-token': 'junk', 'x-csrftoken': null })).toHaveStatus(410)
    expect(await browser.get('/in', { authorization: 'Basic c3RhZ2luZzp4' })).toHaveStatus(200)
    expect(await browser.post('/in', {}, { authorization: 'Basic c3RhZ2luZzp4', 'x-csrftoken': null })).toHaveStatus(
      403,
    )
  })

  test("a write by cookie needs the token, unless the browser says that it is the site's own form", async () => {
    const site = await openGuarded({ '/in': {} })
    const browser = await site.signIn(await site.createUser())
    const tokenless = (from, mode) =>
      browser.submit('/in', {}, { 'x-csrftoken': null, 'sec-fetch-site': from, 'sec-fetch-mode': mode })

    expect(await tokenless('same-origin', 'navigate')).toHaveStatus(200)
    expect(await tokenless('same-site', 'navigate')).toHaveStatus(403)
    expect(await tokenless('same-origin', 'cors')).toHaveStatus(403)
    for (const origin of ['https://elsewhere.example', 'null'])
      expect(await browser.post('/in', {}, { origin })).toMatchObject({ errors: ['csrf_origin'], cookies: [] })

    browser.cookies.delete('csrftoken')
    await browser.get('/in')
    expect(await browser.post('/in', {})).toHaveStatus(200)
  })

  test('getSession does not take the Basic credentials that a browser adds to a write from another site', async () => {
    const site = await openSite({ restAuthPrefix: '/api/auth/', restAuthBasic: true })
    const ada = await site.createUser()
    const authorization = `Basic ${btoa(`ada:${ada.password}`)}`
    const writeFrom = (origin) =>
      site.auth.getSession(new Request(`${site.baseUrl}/notes`, { method: 'POST', headers: { authorization, origin } }))

    expect((await writeFrom(site.baseUrl)).user.id).toBe(ada.id)
    expect(await writeFrom('http://other.test')).toBeNull()
  })

  test('another site cannot open a WebSocket with the cookie', async () => {
    const site = await openGuarded({ '/in': {} })
    const browser = await site.signIn(await site.createUser())
    const handshake = (origin) => ({ ...browser.credentials('GET'), origin, 'sec-websocket-key': 'a2V5' })

    expect(await browser.get('/in', handshake(site.baseUrl))).toHaveStatus(200)
    expect(await browser.get('/in', handshake('https://elsewhere.example'))).toHaveStatus(403)
    expect(
      await site.auth.getSession(new Request(site.baseUrl, { headers: handshake('https://elsewhere.example') })),
    ).toBeNull()
  })

  test('a login that waits at a stage is not let in, and hears what it waits for', async () => {
    const account = { signupFields: ['email*', 'password1*'], emailVerification: 'mandatory' }
    const site = await openGuarded({ '/in': {} }, { account })
    const app = site.app()
    await app.post('auth/signup', { email: 'ada@example.com', password: PASSWORD })

    expect(await app.get('/in')).toMatchObject({ status: 401, pendingFlow: 'verify_email' })
  })

  test('wants any of its groups, all of its permissions, and all of its keys', async () => {
    const site = await openGuarded({
      '/group': { group: ['editors', 'owners'] },
      '/one': { permission: 'posts.edit' },
      '/both': { permission: ['posts.edit', 'posts.delete'] },
      '/staff': { staff: true, group: 'editors' },
      '/verified': { verifiedEmail: true },
    })
    await site.auth.users.groups.create({ name: 'editors', permissions: ['posts.edit'] })
    const editor = await site.createUser({ groups: ['editors'] })
    const plain = await site.createUser({ isEmailVerified: false })
    const root = await site.createUser({ isSuperuser: true, isStaff: true })
    const statusesOf = async (user) => {
      const app = await site.signIn(user, 'app')
      const replies = await Promise.all(['/group', '/one', '/both', '/staff', '/verified'].map((path) => app.get(path)))
      return replies.map(({ status }) => status)
    }

    expect(await statusesOf(editor)).toEqual([200, 200, 403, 403, 200])
    expect(await statusesOf(plain)).toEqual([403, 403, 403, 403, 403])
    expect(await statusesOf(root)).toEqual([403, 200, 200, 403, 200])
  })

  test('shows a browser the way to verify its address', async () => {
    const site = await openGuarded({ '/verified': { verifiedEmail: true } })
    const browser = await site.signIn(await site.createUser({ isEmailVerified: false }))

    for (const path of ['/verified', '/_allauth/forward-auth?verified_email&redirect']) {
      const page = await browser.get(path, PAGE)
      expect(page).toHaveStatus(403)
      expect(page.text).toContain('only for people who have verified their email address')
      expect(page.text).toContain('href="/accounts/email/"')
    }
  })

  test('asks for a recent login by a flow or a page, and lets in afterwards', async () => {
    const site = await openGuarded({ '/billing': { recentLogin: true } })
    const browser = await site.signIn(await site.createUser())
    expect(await browser.get('/billing')).toHaveStatus(200)
    advanceClock(301)

    const stale = await browser.get('/billing')
    expect(stale).toMatchObject({
      status: 401,
      meta: { is_authenticated: true },
      data: { flows: [{ id: 'reauthenticate' }] },
    })
    const { location } = await browser.get('/billing', PAGE)
    expect(location).toBe('/accounts/reauthenticate/?next=%2Fbilling')
    expect((await browser.follow(browser.submit(location, { password: PASSWORD }))).body).toEqual({ username: 'ada' })
  })

  test("sends a browser to its type's door and back, and shows the other type an error page", async () => {
    const site = await openGuarded({ '/shop': { userType: 'shop' }, '/api': { refuseWith: 'envelope' } }, TYPES)
    await site.createUser({ userType: 'shop' })
    const customer = await site.signIn(await site.createUser({ userType: 'customer' }))
    const browser = site.browser()

    expect(await browser.get('/api', PAGE)).toHaveStatus(401)
    const posted = await browser.submit('/shop', {}, { ...PAGE, referer: `${site.baseUrl}/form` })
    expect(new URL(posted.location, site.baseUrl).searchParams.get('next')).toBe(`${site.baseUrl}/form`)
    const { location } = await browser.get('/shop?a=1&b=%C3%A9', PAGE)
    expect(location).toMatch(/^\/accounts\/as\/shop\/login\/\?next=/)
    expect((await browser.submit(location, { login: 'ada', password: PASSWORD })).location).toBe('/shop?a=1&b=%C3%A9')
    expect(await customer.get('/shop', PAGE)).toMatchObject({
      status: 403,
      text: expect.stringContaining('another kind of account'),
    })
  })

  test('redirects to no login page where there is none', async () => {
    const headless = { only: true }
    expect(await (await openGuarded({ '/in': {} }, { headless })).browser().get('/in', PAGE)).toHaveStatus(401)
    const site = await openGuarded({ '/in': {} }, { headless, loginUrl: '/login' })
    expect((await site.browser().get('/in', PAGE)).location).toBe('/login?next=%2Fin')
  })

  test('lets nobody in while the database is away', async () => {
    const site = await openGuarded({ '/in': {} })
    const app = await site.signIn(await site.createUser(), 'app')
    await site.auth.close()

    expect((await app.get('/in')).status).toBeGreaterThanOrEqual(500)
  })

  test("hands a Web handler its other arguments, no session for an exception, and a redirect's cookies", async () => {
    const site = await openSite()
    const browser = await site.signIn(await site.createUser())
    const handler = site.auth.guard({ except: ['/open'] }, (_request, session, { id }) =>
      Response.redirect(`${site.baseUrl}/${session?.user.username}/${id}`),
    )
    const headers = { cookie: `sessionid=${browser.cookies.get('sessionid')}` }
    const call = async (path) => (await handler(new Request(site.baseUrl + path, { headers }), { id: 7 })).headers

    expect((await call('/open')).get('location')).toBe(`${site.baseUrl}/undefined/7`)
    expect(Object.fromEntries(await call('/shut'))).toEqual({
      location: `${site.baseUrl}/ada/7`,
      'set-cookie': expect.stringMatching(/^csrftoken=/),
    })
  })

  test('warns once if it is reached at another local address than BASE_URL', async () => {
    const site = await openSite({ baseUrl: 'http://localhost:8000' })
    const handler = site.auth.guard({}, () => new Response())
    const warnings = () => site.logs.filter(({ message }) => message.includes('log in at BASE_URL'))

    await handler(new Request('http://localhost:8000/', { headers: PAGE }))
    expect(warnings()).toHaveLength(0)
    for (const port of [3000, 3001]) await handler(new Request(`http://localhost:${port}/`, { headers: PAGE }))
    expect(warnings()).toHaveLength(1)
  })

  test('a faulty rule fails where it is written', async () => {
    const { auth } = await openSite(TYPES)
    const faulty = [
      [{ groups: 'editors' }, 'A rule has no "groups"; use group.'],
      [new Request('http://localhost/'), 'guard(), not guard'],
      [{ group: undefined }, "The rule's group is wrong"],
      [{ staff: undefined }, "The rule's staff is wrong"],
      [{ permission: [] }, "The rule's permission is wrong"],
      [{ userType: 'shops' }, 'is not one of ACCOUNT_USER_TYPES'],
      [{ except: ['/public*'] }, "The rule's except is wrong"],
      [{ except: ['/posts/:id'] }, "The rule's except is wrong"],
      [{ refuseWith: 'json' }, 'use "envelope", "rest" or "redirect"'],
      ['editors', 'A rule is an object'],
    ]
    for (const [rule, message] of faulty) expect(() => auth.guard(rule, () => new Response())).toThrow(message)
  })
})

describe('forward-auth', () => {
  const ASK = '/_allauth/forward-auth'

  test('names the user in headers that hold any text safely', async () => {
    const site = await openSite(TYPES)
    const groups = ['editors', 'a,admins', 'Zürich 100%']
    for (const name of groups) await site.auth.users.groups.create({ name })
    const ada = await site.createUser({ userType: 'shop', email: 'ada+x@example.com', groups })
    const identityOf = async (user) => {
      const { headers } = await (await site.signIn(user)).get(ASK)
      return ['id', 'email', 'type', 'groups'].map((name) => headers.get(`x-user-${name}`))
    }

    expect(await identityOf(ada)).toEqual([
      `${ada.id}`,
      'ada+x@example.com',
      'shop',
      'Z%C3%BCrich 100%25,a%2Cadmins,editors',
    ])
    const bob = await site.createUser({ email: undefined })
    expect(await identityOf(bob)).toEqual([`${bob.id}`, '', '', ''])
  })

  test('takes its rule from the query, and shuts on one that it does not understand', async () => {
    const site = await openSite(TYPES)
    await site.auth.users.groups.create({ name: 'editors', permissions: ['posts.edit'] })
    const ada = await site.createUser({ userType: 'shop', groups: ['editors'] })
    const app = await site.signIn(ada, 'app')

    for (const query of [
      '',
      'group=editors&type=shop',
      'group=owners&group=editors',
      'permission=posts.edit&verified_email',
    ])
      expect(await app.get(`${ASK}?${query}`)).toHaveStatus(200)
    for (const query of ['group=owners', 'user_type=customer', 'type=none', 'staff=1', 'group=%00', 'permission=x'])
      expect(await app.get(`${ASK}?${query}`)).toHaveStatus(403)
    for (const query of ['groups=owners', 'group=', 'staff=no'])
      expect(await app.get(`${ASK}?${query}`)).toMatchObject({ status: 403, errors: ['invalid_rule'] })

    advanceClock(301)
    expect(await app.get(`${ASK}?recent_login`)).toMatchObject({ status: 401, meta: { is_authenticated: true } })
  })

  test('answers 401 to whoever is not logged in, by any method, host or scheme', async () => {
    const site = await openSite({ baseUrl: 'https://forward.test', redisUrl: null, secure: { sslRedirect: true } })
    const inside = `http://anteroom:8000${ASK}`

    for (const method of ['GET', 'HEAD', 'POST', 'OPTIONS'])
      expect(await site.browser().request(method, inside)).toMatchObject({ status: 401, cookies: [] })
    expect(await site.app().get(inside, { 'x-session-token': 'gone' })).toMatchObject({
      status: 401,
      body: { status: 401 },
    })
    const junk = { 'x-forwarded-host': 'a b/', 'x-forwarded-uri': '\\x', 'x-forwarded-method': 'G T', ...PAGE }
    expect(await site.browser().get(inside, junk)).toHaveStatus(401)
  })

  test('checks CSRF when the forwarded method is unsafe, for cookies alone', async () => {
    const site = await openSite()
    const ada = await site.createUser()
    const [browser, app] = [await site.signIn(ada), await site.signIn(ada, 'app')]
    const proof = { 'x-forwarded-method': 'POST', 'x-csrftoken': browser.cookies.get('csrftoken') }

    for (const method of ['POST', 'delete', 'PROPPATCH', 'TRACE', ''])
      expect(await browser.get(ASK, { 'x-forwarded-method': method })).toHaveStatus(403)
    expect(await browser.get(ASK, { 'x-forwarded-method': 'HEAD' })).toHaveStatus(200)
    expect(await browser.get(ASK, proof)).toHaveStatus(200)
    expect(await browser.get(ASK, { ...proof, origin: 'http://wiki.test' })).toHaveStatus(403)
    expect(
      await browser.get(ASK, { ...proof, origin: 'http://wiki.test', 'x-forwarded-host': 'wiki.test' }),
    ).toHaveStatus(200)
    expect(await app.get(ASK, { 'x-forwarded-method': 'POST' })).toHaveStatus(200)

    const handshake = { 'sec-websocket-key': 'a2V5', origin: 'http://wiki.test' }
    expect(await browser.get(ASK, handshake)).toHaveStatus(403)
    expect(await browser.get(ASK, { ...handshake, 'x-forwarded-host': 'wiki.test' })).toHaveStatus(200)
  })

  test('sends a browser to log in if asked to, and back only to a host that is allowed', async () => {
    const site = await openSite({ allowedHosts: ['wiki.test'] })
    const from = (host) => ({ ...PAGE, 'x-forwarded-host': host, 'x-forwarded-uri': '/page?a=1&b=2' })
    const login = `${site.baseUrl}/accounts/login/`
    const location = `${login}?next=${encodeURIComponent('http://wiki.test/page?a=1&b=2')}`

    expect(await site.browser().get(`${ASK}?redirect`, from('wiki.test'))).toMatchObject({ status: 302, location })
    expect(await site.browser().get(ASK, from('wiki.test'))).toMatchObject({ status: 401, location })
    expect((await site.browser().get(`${ASK}?redirect`, from('elsewhere.example'))).location).toBe(login)
    expect(await site.browser().get(`${ASK}?redirect`)).toMatchObject({ status: 401, location: null })
  })
})

describe('the key set', () => {
  test('lets another service verify an access token, and holds nothing private', async () => {
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
    const jwtPrivateKey = privateKey.export({ type: 'pkcs8', format: 'pem' })
    const site = await openSite({ headless: { tokenStrategy: 'jwt', jwtPrivateKey } })
    const ada = await site.createUser()
    const { meta } = await site.app().post('auth/login', { username: 'ada', password: PASSWORD })
    const { body: jwks } = await site.app().get('http://anteroom:8000/.well-known/jwks.json')

    expect((await jwtVerify(meta.access_token, createLocalJWKSet(jwks))).payload).toMatchObject({
      sub: `${ada.id}`,
      token_use: 'access',
    })
    expect(Object.keys(jwks.keys[0]).sort()).toEqual(['alg', 'e', 'kid', 'kty', 'n', 'use'])
  })

  test('is empty for a shared secret, and absent without JWTs', async () => {
    expect((await (await openSite(JWT)).app().get('/.well-known/jwks.json')).body).toEqual({ keys: [] })
    expect(await (await openSite()).app().get('/.well-known/jwks.json')).toHaveStatus(404)
  })
})
