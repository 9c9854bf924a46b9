import { describe, expect, test } from 'vitest'
import { LOGIN_BY_CODE, VERIFY_BY_CODE } from '../support/settings.ts'
import { CLIENTS, openSite, PASSWORD } from '../support/site.ts'

const LOGIN = { username: 'ada', password: PASSWORD }
const FORM = { login: 'ada', password: PASSWORD }
const SIBLING = 'https://app.example.com'

async function openWithAda(settings = {}) {
  const site = await openSite({ ...settings, ...(settings.baseUrl && { redisUrl: null }) })
  await site.createUser()
  return site
}

describe('CSRF', () => {
  test.each([
    { origin: 'https://elsewhere.example' },
    { origin: 'null' },
    { origin: 'https://app.example.com.elsewhere.example' },
    { origin: null, 'sec-fetch-site': 'cross-site' },
  ])('a write with %j is refused whatever its token, and sets no cookie', async (headers) => {
    const site = await openWithAda({ csrf: { trustedOrigins: [SIBLING] } })
    const browser = site.browser({ headers })

    for (const reply of [await browser.post('auth/login', LOGIN), await browser.submit('/accounts/login/', FORM)]) {
      expect(reply).toHaveStatus(403)
      expect(reply.cookies).toEqual([])
    }
  })

  test("a write needs the cookie's token, and an app needs none and gets no cookie", async () => {
    const site = await openWithAda()

    for (const token of [null, 'd'.repeat(32), 'é']) {
      expect((await site.browser().post('auth/login', LOGIN, { 'x-csrftoken': token })).errors).toEqual(['csrf_token'])
    }
    const cookie = (await site.signIn({ ...LOGIN })).credentials('GET').cookie
    expect(await site.app().get('auth/session', { cookie })).toHaveStatus(401)
    const login = await site.app().post('auth/login', LOGIN, { origin: 'https://elsewhere.example' })
    expect([login.status, login.cookies]).toEqual([200, []])
  })

  test("Axios's names work", async () => {
    const site = await openWithAda({ csrf: { cookieName: 'XSRF-TOKEN', headerName: 'HTTP_X_XSRF_TOKEN' } })
    const browser = site.browser()
    await browser.get('config')

    expect(await browser.post('auth/login', LOGIN)).toHaveStatus(403)
    expect(await browser.post('auth/login', LOGIN, { 'x-xsrf-token': browser.cookies.get('XSRF-TOKEN') })).toHaveStatus(
      200,
    )
  })
})

test('listed origins alone get a CORS grant, with the CSRF token', async () => {
  const origins = [SIBLING, 'capacitor://localhost']
  const site = await openWithAda({ cors: { allowedOrigins: origins }, csrf: { trustedOrigins: origins } })
  const asking = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'x-session-token' }

  for (const origin of origins) {
    const { headers } = await site.app().request('OPTIONS', 'auth/login', { headers: { origin, ...asking } })
    expect(Object.fromEntries(headers)).toMatchObject({
      'access-control-allow-origin': origin,
      'access-control-allow-credentials': 'true',
      'access-control-allow-headers': 'x-session-token',
    })
    const browser = site.browser({ headers: { origin } })
    const token = (await browser.get('config')).headers.get('x-csrftoken')
    expect(await browser.post('auth/login', LOGIN, { 'x-csrftoken': token })).toHaveStatus(200)
  }
  for (const origin of ['null', 'https://elsewhere.example', 'http://app.example.com']) {
    const { headers } = await site.browser().get('config', { origin })
    expect([headers.get('access-control-allow-origin'), headers.get('x-csrftoken')]).toEqual([null, null])
  }
})

describe('behind a proxy', () => {
  const PROXIED = { baseUrl: 'https://example.com/shop', allauth: { trustedProxyCount: 1 } }

  test('links and cookies follow BASE_URL, whatever host the request names', async () => {
    const site = await openWithAda({ ...PROXIED, allowedHosts: ['backend'] })
    const headers = { origin: null, 'x-forwarded-host': 'elsewhere.example', 'x-forwarded-proto': 'https' }
    const browser = site.browser({ headers })

    await browser.post('http://backend/_allauth/browser/v1/auth/password/request', { email: 'ada@example.com' })
    const login = await browser.post('http://backend/shop/_allauth/browser/v1/auth/login', LOGIN)

    expect((await site.mailbox.next('ada@example.com')).link).toMatch(/^https:\/\/example\.com\/shop\/accounts\//)
    expect(login.cookies.map((line) => line.includes('; Secure'))).toEqual([true, true])
    expect(login.headers.get('strict-transport-security')).toBe('max-age=31536000')
    expect((await browser.get('http://elsewhere.example/_allauth/browser/v1/config')).errors).toEqual([
      'host_not_allowed',
    ])
  })

  test('plain http is sent to https, and a write keeps its body', async () => {
    const site = await openWithAda(PROXIED)
    const client = site.app({ headers: { 'x-forwarded-proto': 'http' } })
    const path = '/shop/_allauth/app/v1/auth/login?a=1'

    expect(await client.get(`http://example.com${path}`)).toMatchObject({
      status: 301,
      location: `https://example.com${path}`,
    })
    expect(await client.post(`http://example.com${path}`, LOGIN)).toHaveStatus(308)
  })

  test.each([
    [0, '203.0.113.9', '192.0.2.1'],
    [1, '203.0.113.9, 198.51.100.7', '198.51.100.7'],
    [2, 'junk,203.0.113.9:4711 ,  198.51.100.7', '203.0.113.9'],
    [1, '[2001:db8::1]:443', '2001:db8::1'],
  ])('with %i proxies, %s is read as %s', async (trustedProxyCount, forwarded, ip) => {
    const site = await openWithAda({ allauth: { trustedProxyCount } })
    const client = site.app({ ip: '192.0.2.1', headers: { 'x-forwarded-for': forwarded } })

    await client.post('auth/login', LOGIN)

    expect((await client.get('auth/sessions')).data).toMatchObject([{ ip }])
  })

  test('junk in place of the address does not get a limit of its own', async () => {
    const site = await openWithAda({ allauth: { trustedProxyCount: 1 } })

    expect((await site.app().post('auth/login', LOGIN, { 'x-forwarded-for': '1' })).errors).toEqual([
      'client_ip_unknown',
    ])
  })
})

test('a trailing or doubled slash never redirects a write', async () => {
  const site = await openWithAda()

  for (const path of ['auth/login/', 'auth//login', '/accounts//login/', '/accounts/login']) {
    expect([404, 405], path).toContain((await site.browser().post(path, LOGIN)).status)
  }
})

describe.each(CLIENTS)('bad input from a %s', (kind) => {
  test.each([
    ['a list', '[]', 400, 'invalid_json'],
    ['cut-off JSON', '{"username":', 400, 'invalid_json'],
    ['Latin-1', Buffer.from('{"username":"é"}', 'latin1'), 400, 'invalid_json'],
    ['deep nesting', `{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}`, 400, 'json_too_deep'],
    ['too many bytes', JSON.stringify({ username: 'a'.repeat(300_000) }), 413, 'body_too_large'],
    ['a NUL', JSON.stringify({ ...LOGIN, username: 'a\0' }), 400, 'username:null_characters_not_allowed'],
    ['a lone surrogate', JSON.stringify({ ...LOGIN, password: `${PASSWORD}\ud800` }), 400, 'password:invalid'],
    ['an object for text', JSON.stringify({ ...LOGIN, username: { $ne: '' } }), 400, 'username:invalid'],
  ])('%s is refused by name, and changes nothing', async (_, body, status, error) => {
    const site = await openSite()

    for (const path of ['auth/signup', 'auth/login']) {
      expect(await site[kind]().request('POST', path, { body })).toMatchObject({ status, errors: [error] })
    }
    expect(await site.dump()).toMatchObject({ anteroom_users: [], anteroom_sessions: [] })
  })
})

describe('next', () => {
  const UNSAFE = [
    'https://elsewhere.example/',
    '//elsewhere.example',
    '/\\elsewhere.example',
    '/\t/elsewhere.example',
    ' //elsewhere.example',
    'https:elsewhere.example',
    'javascript:alert(1)',
    'data:text/html,x',
    'https://app.example.com.elsewhere.example/',
    'https://app.example.com@elsewhere.example/',
    '/ok\r\nSet-Cookie: a=b',
  ]

  test('is followed only to this site and trusted origins, even when any Host is allowed', async () => {
    const site = await openWithAda({ allowedHosts: ['*'], csrf: { trustedOrigins: [SIBLING] } })
    const browser = await site.signIn(LOGIN)
    const landing = async (next) => (await browser.get(`/accounts/login/?${new URLSearchParams({ next })}`)).location

    for (const next of UNSAFE) expect(await landing(next), next).toBe('/accounts/profile/')
    expect(await landing(`${SIBLING}/cart`)).toBe(`${SIBLING}/cart`)
    expect(await landing('/café?q=日本')).toBe('/caf%C3%A9?q=%E6%97%A5%E6%9C%AC')
  })

  test('arrives intact through a wrong password, a signup and its stage', async () => {
    const site = await openWithAda({ account: { ...VERIFY_BY_CODE, ...LOGIN_BY_CODE } })
    const browser = site.browser()
    const next = '/a?b=1&c=2'

    const again = await browser.submit('/accounts/login/', { ...FORM, password: 'wrong', next })
    expect(again.text).toContain('name="next" value="/a?b=1&amp;c=2"')
    expect(again.text).toContain('href="/accounts/signup/?next=%2Fa%3Fb%3D1%26c%3D2"')

    const { location } = await browser.submit('/accounts/signup/', {
      email: 'zoe@example.com',
      password1: PASSWORD,
      next,
    })
    const { code } = await site.mailbox.next('zoe@example.com')
    expect((await browser.submit(location, { code })).location).toBe(next)
  })
})

test('markup in a name stays text in pages and HTML mail, and is not escaped in plain text', async () => {
  const markup = '"><img src=x onerror=alert(1)>'
  const site = await openSite({ site: { name: "Tom & Jerry's" }, account: { emailNotifications: true } })
  const user = await site.createUser({ firstName: markup })
  const browser = await site.signIn(user)
  browser.headers = { 'user-agent': markup }
  await browser.post('account/password/change', { current_password: PASSWORD, new_password: 'quiet-harbour-93' })
  const mail = await site.mailbox.next(user.email)

  const pages = [
    await browser.get('/accounts/profile/'),
    await browser.submit('/accounts/email/', { action_add: '', email: markup }),
    await site
      .browser()
      .submit('/accounts/login/', { login: markup, password: 'x', next: `/${markup}`, user_type: markup }),
  ]

  for (const { text } of pages) expect(text).toMatch(/&lt;img src=x/)
  for (const html of [...pages.map(({ text }) => text), mail.html]) expect(html).not.toContain('<img src=x')
  expect(mail.subject).toContain("[Tom & Jerry's]")
  expect(mail.text).toContain("Tom & Jerry's")
  expect(mail.html).toContain('Tom &amp; Jerry')
})
