import { describe, expect, test } from 'vitest'
import { refuse } from '../../src/index.ts'
import { GRACE, openSiteWithProvider, PROVIDER_CLIENT, startProvider } from '../support/provider.ts'
import { advanceClock, openSite } from '../support/site.ts'

const FAILED = '/done?error=unknown&error_process=login'
const queryOf = (url) => Object.fromEntries(new URL(url, 'http://site.test').searchParams)

describe('the state', () => {
  test('tabs that begin at the same moment all finish, each with its own secrets', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()
    const paths = ['/a', '/b', '/c']
    const tabs = await Promise.all(paths.map((callback_url) => idp.begin(browser, { callback_url })))

    for (const name of ['state', 'nonce', 'code_challenge']) {
      expect(new Set(tabs.map((tab) => queryOf(tab)[name])).size).toBe(3)
    }
    for (const [index, tab] of tabs.entries()) expect((await browser.get(idp.approve(tab))).location).toBe(paths[index])
    expect(await browser.isSignedIn()).toBe(true)
  })

  test('another browser can neither use it nor spoil it', async () => {
    const { site, idp } = await openSiteWithProvider()
    const [browser, other] = [site.browser(), site.browser()]
    const callback = idp.approve(await idp.begin(browser))

    expect(await other.get(callback)).toHaveStatus(401)
    await idp.begin(other)
    expect(await other.get(callback)).toHaveStatus(401)
    expect(await other.isSignedIn()).toBe(false)
    expect((await browser.get(callback)).location).toBe('/done')
  })

  test('it works once, however many send it at once', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()
    const location = await idp.begin(browser)
    const replies = await Promise.all(Array.from({ length: 10 }, () => browser.get(idp.approve(location))))

    expect(replies.filter((reply) => reply.location === '/done')).toHaveLength(1)
    expect(idp.requestsTo('/token')).toHaveLength(1)
  })

  test('it is refused when missing or expired', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()
    const callback = idp.approve(await idp.begin(browser))

    expect(await browser.get(callback.replace(/&state=.*/, ''))).toHaveStatus(401)
    advanceClock(901)
    expect((await browser.get(callback)).text).toContain('This sign-in has expired')
    expect(idp.requestsTo('/token')).toEqual([])
  })

  test("at another provider's callback, the code goes to no token endpoint", async () => {
    const [idp, evil] = [await startProvider(), await startProvider({ id: 'evil' })]
    const site = await openSite({ socialaccount: { providers: { openid_connect: { APPS: [idp.app(), evil.app()] } } } })
    const browser = site.browser()

    expect(await browser.get(idp.approve(await idp.begin(browser)).replace('/idp/', '/evil/'))).toHaveStatus(401)
    expect([...idp.requestsTo('/token'), ...evil.requestsTo('/token')]).toEqual([])
  })

  test("under HEADLESS_ONLY a lost one leads to the front end's error page, or to ours if there is none", async () => {
    const frontendUrls = { socialaccount_login_error: '/oops?a=1' }
    const lost = '/accounts/oidc/idp/login/callback/?code=1&state=1'
    const { site } = await openSiteWithProvider({ headless: { only: true, frontendUrls } })
    const { site: bare } = await openSiteWithProvider({ headless: { only: true } })

    expect((await site.browser().get(lost)).location).toBe(`${site.baseUrl}/oops?a=1&error=unknown&error_process=login`)
    expect(await bare.browser().get(lost)).toHaveStatus(401)
    expect(await site.browser().get('/accounts/oidc/idp/login/')).toHaveStatus(404)
  })
})

describe('starting', () => {
  test('a GET only asks, and a POST needs the CSRF token', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()

    expect((await browser.get(`${idp.loginPath}?process=connect`)).text).toContain('Connect IdP')
    expect(await browser.submit(idp.loginPath, {}, { 'x-csrftoken': null })).toHaveStatus(403)
    expect(await browser.submit('auth/provider/redirect', {}, { origin: 'https://evil.test' })).toHaveStatus(403)
    expect(await site.rows('anteroom_social_attempts')).toEqual([])
  })

  test('with LOGIN_ON_GET a link adds scope and parameters, but cannot replace the protections', async () => {
    const { site, idp } = await openSiteWithProvider({ socialaccount: { loginOnGet: true } })
    const auth_params = 'login_hint=g&redirect_uri=https://evil.test'
    const query = new URLSearchParams({ scope: 'a,b', auth_params, action: 'reauthenticate' })

    expect(queryOf((await site.browser().get(`${idp.loginPath}?${query}`)).location)).toMatchObject({
      scope: 'openid profile email a b',
      login_hint: 'g',
      prompt: 'login',
      redirect_uri: `${site.baseUrl}${idp.loginPath}callback/`,
    })
  })

  test('the callback follows BASE_URL and the URL prefix', async () => {
    const socialaccount = { openidConnectUrlPrefix: '' }
    const { site, idp } = await openSiteWithProvider({ baseUrl: 'https://prefix.test/auth', socialaccount })
    const browser = site.browser()
    const { location } = await browser.submit('/auth/accounts/idp/login/')

    expect(queryOf(location).redirect_uri).toBe('https://prefix.test/auth/accounts/idp/login/callback/')
    expect((await browser.get(idp.approve(location))).location).toBe('/auth/accounts/profile/')
  })

  test('next arrives intact, unless it leaves the site', async () => {
    const { site, idp } = await openSiteWithProvider()
    const { text } = await site.browser().get('/accounts/login/?next=/orders/')

    expect(text).toContain(`action="${idp.loginPath}?next=%2Forders%2F"`)
    expect((await idp.byPage(site.browser(), GRACE, { next: '/a?b=1&c=2' })).location).toBe('/a?b=1&c=2')
    expect((await idp.byPage(site.browser(), GRACE, { next: '//evil.test' })).location).toBe('/accounts/profile/')
    expect(await idp.begin(site.browser(), { callback_url: '/\\evil.test' })).toBeNull()
  })

  test('an oversized form stores nothing', async () => {
    const { site, idp } = await openSiteWithProvider()
    expect(await site.browser().submit(idp.loginPath, { invitation: 'x'.repeat(50_000) })).toHaveStatus(413)
    expect(await site.rows('anteroom_social_attempts')).toEqual([])
  })
})

describe('a provider that fails', () => {
  test.for([
    ['is slow', () => {}, /timed out/, 'IdP is not answering'],
    ['hangs up', (response) => response.destroy(), /request to .* failed/, 'IdP is not answering'],
    ['is down', (response) => response.writeHead(502).end(), /status 502/, 'IdP is not answering'],
    ['sends HTML', (response) => response.end('<h1>Hello</h1>'), /HTML/, 'cannot be used'],
    ['sends nothing', (response) => response.end(), /empty/, 'cannot be used'],
    [
      'refuses the app',
      (response) => response.writeHead(401).end('{"error":"invalid_client"}'),
      /invalid_client/,
      'not set up',
    ],
  ])('one that %s leaves a clear page, a cause in the log and no account', async ([name, fault, cause, words]) => {
    const requestsTimeout = name === 'is slow' ? 1 : 5
    const { site, idp } = await openSiteWithProvider({ socialaccount: { requestsTimeout } })
    idp.faults['/token'] = fault

    const [page, api] = await Promise.all([idp.byPage(site.browser()), idp.byRedirect(site.browser())])

    expect([page.status, api.location]).toEqual([401, FAILED])
    expect(page.text).toContain(words)
    expect(site.logs.find((line) => line.reason).message).toMatch(cause)
    expect([...(await site.rows('anteroom_users')), ...(await site.rows('anteroom_sessions'))]).toEqual([])
  })

  test('failed discovery is reported at the start, and tried again', async () => {
    const { site, idp } = await openSiteWithProvider()
    idp.faults['/.well-known/openid-configuration'] = (response) => response.writeHead(503).end()

    expect(await idp.begin(site.browser())).toBe(FAILED)
    expect((await idp.byToken(site.app())).errors).toEqual(['token:invalid_token'])
    idp.faults = {}
    expect((await idp.byRedirect(site.browser())).location).toBe('/done')
  })

  test('what it reports picks the ending, and its words are never shown', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()
    const onPage = async (error) => browser.get(idp.deny((await browser.submit(idp.loginPath)).location, error))

    expect((await onPage('access_denied')).location).toBe('/accounts/3rdparty/login/cancelled/')
    expect((await onPage('<b>boo</b>')).text).not.toContain('boo')
    const denied = await browser.get(idp.deny(await idp.begin(browser, { callback_url: '/é?a=1#b' }), 'login_required'))
    expect(denied.location).toBe('/%C3%A9?a=1&error=denied&error_process=login#b')
  })

  test.for([{ nonce: 'another' }, { aud: 'another' }, { iss: 'https://another.test' }, { sub: '' }])(
    'an ID token with %j logs nobody in',
    async (claims) => {
      const { site, idp } = await openSiteWithProvider()
      expect((await idp.byRedirect(site.browser(), { ...GRACE, ...claims })).location).toBe(FAILED)
      expect(await site.rows('anteroom_users')).toEqual([])
    },
  )
})

describe('tokens from clients', () => {
  test('an ID token with a jti works once across instances, and one without until it expires', async () => {
    const { site, idp } = await openSiteWithProvider()
    const twin = await openSite({ ...site.storage, socialaccount: { providers: idp.providers() } })
    const token = { client_id: PROVIDER_CLIENT.client_id, id_token: idp.idToken() }

    const sites = Array.from({ length: 10 }, (_, index) => (index % 2 ? site : twin))
    const replies = await Promise.all(sites.map((each) => idp.byToken(each.app(), { ...GRACE, jti: 'j1' })))
    expect(replies.map(({ status }) => status).sort()).toEqual([200, ...Array(9).fill(400)])

    for (const each of [site, twin]) expect(await idp.byToken(each.app(), GRACE, { token })).toHaveStatus(200)
    advanceClock(700)
    expect(await idp.byToken(site.app(), GRACE, { token })).toHaveStatus(400)
  })

  test('with SOCIALACCOUNT_ID_TOKENS_WORK_ONCE, so does one with no jti', async () => {
    const { site, idp } = await openSiteWithProvider({ socialaccount: { idTokensWorkOnce: true } })
    const token = { client_id: PROVIDER_CLIENT.client_id, id_token: idp.idToken() }

    expect(await idp.byToken(site.app(), GRACE, { token })).toHaveStatus(200)
    expect((await idp.byToken(site.app(), GRACE, { token })).errors).toEqual(['token:invalid_token'])
    advanceClock(2)
    expect(await idp.byToken(site.app())).toHaveStatus(200)
  })

  test('an ID token counts as a login, and the account that it makes as a signup', async () => {
    const { site, idp } = await openSiteWithProvider({ account: { rateLimits: { login: '3/m/ip', signup: '1/m/ip' } } })
    const statuses = []
    for (const claims of [GRACE, { sub: 'alan-2', preferred_username: 'alan' }, GRACE, GRACE]) {
      statuses.push((await idp.byToken(site.app({ ip: '198.18.250.1' }), claims)).status)
    }

    expect(statuses).toEqual([200, 429, 200, 429])
    expect(await site.auth.users.list()).toHaveLength(1)
  })

  test('a bare access token needs trust_access_token, and each try counts as a login', async () => {
    const send = ({ idp }, client, access_token) =>
      idp.byToken(client, GRACE, { token: { client_id: PROVIDER_CLIENT.client_id, access_token } })
    const wary = await openSiteWithProvider()
    const trusting = await openSiteWithProvider(
      { account: { rateLimits: { login: '2/m/ip' } } },
      { trust_access_token: true },
    )
    const client = trusting.site.app()

    expect((await send(wary, wary.site.app(), wary.idp.accessToken())).errors).toEqual(['token:invalid_token'])
    const statuses = []
    for (const isGood of [true, false, true, false]) {
      statuses.push((await send(trusting, client, isGood ? trusting.idp.accessToken() : 'wrong')).status)
    }
    expect(statuses).toEqual([200, 400, 429, 429])
  })

  test('a faulty body names its fault', async () => {
    const { site, idp } = await openSiteWithProvider()
    const { client_id } = PROVIDER_CLIENT
    for (const [fields, error] of [
      [{ token: undefined }, 'token:required'],
      [{ token: [] }, 'token:invalid_token'],
      [{ token: { client_id: 7, id_token: 'a' } }, 'token:client_id_required'],
      [{ token: { client_id, id_token: 7 } }, 'token:token_required'],
      [{ token: { client_id, id_token: '\0\ud800' } }, 'token:invalid_token'],
      [{ provider: 'a\0' }, 'provider:null_characters_not_allowed'],
      [{ provider: {} }, 'provider:invalid'],
      [{ process: 'redirect' }, 'process:invalid_choice'],
    ]) {
      expect((await idp.byToken(site.app(), GRACE, fields)).errors).toEqual([error])
    }
  })
})

describe('the host', () => {
  test('its data rides through the round trip, out of sight of the browser, the provider and the database', async () => {
    const seen = []
    const { site, idp } = await openSiteWithProvider({
      hooks: { beforeProviderLogin: ({ data }) => void seen.push(data) },
      events: { 'social.signed_up': ({ data }) => seen.push(data) },
    })
    const browser = site.browser()
    const data = { basket: 'basket-4711' }
    const response = await site.auth.social.redirect(new Request(`${site.baseUrl}/buy`), {
      provider: 'idp',
      next: '/paid',
      data,
    })
    browser.remember({ cookies: response.headers.getSetCookie() })

    expect(JSON.stringify([[...response.headers], await site.dump()])).not.toContain('basket-4711')
    expect((await browser.get(idp.approve(response.headers.get('location')))).location).toBe('/paid')
    await expect.poll(() => seen).toEqual([data, data])
  })

  test('a hook gives the data for the ready-made buttons, and can redirect before anything is stored', async () => {
    const hooks = {
      beforeProviderRedirect: ({ parameters }) => parameters.get('plan'),
      beforeProviderLogin: ({ data }) => ({ redirect: `/waiting/${data}` }),
    }
    const { site, idp } = await openSiteWithProvider({ hooks })

    expect((await idp.byPage(site.browser(), GRACE, { plan: 'café' })).location).toBe('/waiting/caf%C3%A9')
    expect(await idp.byToken(site.app())).toHaveStatus(403)
    expect(await site.rows('anteroom_users')).toEqual([])
  })

  test('a hook can refuse, on every surface', async () => {
    const hooks = { beforeProviderLogin: () => refuse('staff_only', 'Only <staff> here.') }
    const { site, idp } = await openSiteWithProvider({ hooks })

    expect((await idp.byPage(site.browser())).text).toContain('Only &lt;staff&gt; here.')
    expect((await idp.byRedirect(site.browser())).location).toBe('/done?error=staff_only&error_process=login')
    expect((await idp.byToken(site.app())).errors).toEqual(['staff_only'])
  })

  test("a hook can link, but not take away another user's identity", async () => {
    let linkTo = 0
    const { site, idp } = await openSiteWithProvider({ hooks: { beforeProviderLogin: () => ({ linkTo }) } })
    const [ada, bob] = [await site.createUser(), await site.createUser()]

    linkTo = ada.id
    expect((await idp.byToken(site.app())).data.user.id).toBe(ada.id)
    linkTo = bob.id
    expect((await idp.byToken(site.app())).errors).toEqual(['connected_other'])
    expect(await site.auth.social.accounts(ada)).toMatchObject([{ provider: 'idp', uid: GRACE.sub }])
  })

  test('the process "redirect" shows the hook an identity, and logs nobody in', async () => {
    const seen = []
    const hooks = { beforeProviderLogin: ({ identity }) => void seen.push(identity.uid) }
    const { site, idp } = await openSiteWithProvider({ hooks })

    expect((await idp.byPage(site.browser(), GRACE, { process: 'redirect', next: '/on' })).location).toBe('/on')
    expect([seen, await site.rows('anteroom_users')]).toEqual([[GRACE.sub], []])
  })
})
