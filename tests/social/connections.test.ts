import { describe, expect, test } from 'vitest'
import { serverVisit } from '../../src/core/visit.ts'
import {
  acceptProviderCode,
  beginProviderLogin,
  deleteStoredApp,
  findProvider,
  insertStoredApp,
  listStoredApps,
  saveStoredApp,
} from '../../src/features/social/index.ts'
import { refuse } from '../../src/index.ts'
import { eventually } from '../support/mailbox.ts'
import { GRACE, openSiteWithProvider, PROVIDER_CLIENT, startProvider } from '../support/provider.ts'
import { advanceClock, openSite, SECRET_KEY } from '../support/site.ts'

const PAGE = '/accounts/3rdparty/'
const CONNECT = { process: 'connect' }

describe('connecting', () => {
  test("another user's identity is refused, and the caller stays who they were", async () => {
    const { site, idp } = await openSiteWithProvider()
    await idp.byToken(site.app())
    const ada = await site.createUser()
    const [browser, app] = [await site.signIn(ada), await site.signIn(ada, 'app')]

    const reply = await idp.byToken(app, GRACE, CONNECT)
    expect([reply.errors, reply.data, reply.meta]).toEqual([['connected_other'], undefined, undefined])
    expect((await browser.follow(idp.byPage(browser, GRACE, CONNECT))).text).toContain(
      'already connected to another user',
    )
    for (const client of [browser, app]) expect((await client.get('auth/session')).data.user.id).toBe(ada.id)
    expect(await site.auth.social.accounts(ada)).toEqual([])
  })

  test('it goes to the user who began it, or to nobody', async () => {
    const { site, idp } = await openSiteWithProvider()
    const [ada, bob] = [await site.createUser(), await site.createUser()]
    const browser = await site.signIn(ada)
    const location = await idp.begin(browser, CONNECT)
    await browser.delete('auth/session')
    await browser.post('auth/login', { email: bob.email, password: bob.password })

    expect((await browser.get(idp.approve(location))).location).toContain('error=permission_denied')
    expect(await idp.byToken(site.app(), GRACE, CONNECT)).toHaveStatus(401)
    expect(await site.rows('anteroom_social_accounts')).toEqual([])
  })

  test('a stale login reauthenticates, and then needs no second trip or token', async () => {
    const { site, idp } = await openSiteWithProvider({ account: { reauthenticationRequired: true } })
    const ada = await site.createUser()
    const [browser, app] = [await site.signIn(ada), await site.signIn(ada, 'app')]
    advanceClock(301)

    const { location } = await idp.byPage(browser, GRACE, { ...CONNECT, next: '/settings' })
    expect(await site.auth.social.accounts(ada)).toEqual([])
    expect((await browser.submit(location, { password: ada.password })).location).toBe('/settings')

    const once = { sub: 'second', jti: 'j1' }
    expect(await idp.byToken(app, once, CONNECT)).toHaveStatus(401)
    expect(await app.delete('account/providers', { provider: 'idp', account: GRACE.sub })).toHaveStatus(401)
    await app.post('auth/reauthenticate', { password: ada.password })
    expect(await idp.byToken(app, once, CONNECT)).toHaveStatus(200)
    expect(await site.auth.social.accounts(ada)).toHaveLength(2)
  })

  test('the page shows a profile as text, and the owner is told by mail', async () => {
    const { site, idp } = await openSiteWithProvider({ account: { emailNotifications: true } })
    const browser = await site.signIn(await site.createUser())

    expect((await browser.follow(idp.byPage(browser, { sub: 's', name: '<b>Ada</b>' }, CONNECT))).text).toContain(
      '&lt;b&gt;Ada',
    )
    expect((await site.mailbox.next('ada@example.com')).text).toContain('An account at IdP was connected')
  })
})

describe('disconnecting', () => {
  test('two requests at once cannot take away the last way in', async () => {
    const { site, idp } = await openSiteWithProvider()
    const app = site.app()
    await idp.byToken(app)
    await idp.byToken(app, { sub: 'second' }, CONNECT)

    const remove = (account) => app.delete('account/providers', { provider: 'idp', account })
    const replies = await Promise.all([GRACE.sub, 'second'].map(remove))
    expect(replies.flatMap(({ errors }) => errors ?? [])).toEqual(['no_password'])
    expect(await site.rows('anteroom_social_accounts')).toHaveLength(1)
  })

  test("the page refuses the last way in, another user's account, and no choice", async () => {
    const { site, idp } = await openSiteWithProvider()
    const grace = site.browser()
    await idp.byPage(grace)
    const ada = await site.signIn(await site.createUser())
    const [{ id: account }] = await site.rows('anteroom_social_accounts')

    expect((await grace.submit(PAGE, { account })).text).toContain('Set a password first')
    expect((await grace.submit(PAGE)).text).toContain('Choose an account')
    expect((await ada.submit(PAGE, { account })).text).toContain('not connected to yours')
    await grace.submit('/accounts/password/set/', { password1: 'violet-harbour-82', password2: 'violet-harbour-82' })
    expect((await grace.follow(grace.submit(PAGE, { account }))).text).toContain('The account was disconnected')
  })

  test('mandatory verification needs a verified address, and a hook has the last word', async () => {
    const { site, idp } = await openSiteWithProvider({
      account: { emailVerification: 'mandatory', signupFields: ['email*', 'password1*'] },
      socialaccount: { emailVerification: 'none' },
      hooks: { checkDisconnect: () => refuse('managed', 'Your employer manages this.') },
    })
    for (const [sub, email_verified, error] of [
      ['a', false, 'no_verified_email'],
      ['b', true, 'managed'],
    ]) {
      const app = site.app()
      await idp.byToken(app, { sub, email: `${sub}@example.com`, email_verified })
      await app.post('account/password/change', { new_password: 'violet-harbour-82' })
      expect((await app.delete('account/providers', { provider: 'idp', account: sub })).errors).toEqual([error])
    }
  })
})

describe('stored tokens', () => {
  async function logIn() {
    const { site, idp } = await openSiteWithProvider({ socialaccount: { storeTokens: true } })
    await idp.byRedirect(site.browser())
    return { site, idp, ask: ({ auth } = site) => auth.social.accessToken(1, 'idp') }
  }

  test('none are kept by default', async () => {
    const { site, idp } = await openSiteWithProvider()
    await idp.byRedirect(site.browser())
    expect([await site.auth.social.accessToken(1, 'idp'), await site.rows('anteroom_social_tokens')]).toEqual([
      null,
      [],
    ])
  })

  test('neither the database nor the log shows them', async () => {
    const { site, ask } = await logIn()
    expect(await ask()).toMatch(/^access-/)
    expect(JSON.stringify([await site.dump(), site.logs])).not.toMatch(/(access|refresh|code)-[\da-f]{8}/)
  })

  test('an expired one is refreshed once, however many ask in however many instances', async () => {
    const { site, idp, ask } = await logIn()
    const twin = await openSite({ ...site.storage, socialaccount: { providers: idp.providers() } })
    const seen = [await ask()]

    for (const round of [1, 2]) {
      advanceClock(3601)
      const tokens = new Set(await Promise.all(Array.from({ length: 20 }, (_, index) => ask(index % 2 ? site : twin))))
      expect(tokens.size).toBe(1)
      expect(idp.received.filter(({ form }) => form.refresh_token)).toHaveLength(round)
      seen.push(...tokens)
    }
    expect(new Set(seen.filter(Boolean)).size).toBe(3)
  })

  test('a refresh token survives a login that brings none, and a provider that is down', async () => {
    const { site, idp, ask } = await logIn()
    idp.tokenReply = { refresh_token: undefined }
    await idp.byRedirect(site.browser())
    advanceClock(3601)

    idp.faults['/token'] = (response) => response.writeHead(503).end()
    await expect(ask()).rejects.toMatchObject({ kind: 'unavailable' })
    idp.faults = {}
    expect(await ask()).toMatch(/^access-/)
  })

  test("a client's bare access token does not displace those that can be refreshed", async () => {
    const { site, idp } = await openSiteWithProvider(
      { socialaccount: { storeTokens: true } },
      { trust_access_token: true },
    )
    await idp.byRedirect(site.browser())
    const token = { client_id: PROVIDER_CLIENT.client_id, access_token: idp.accessToken() }
    expect(await idp.byToken(site.app(), GRACE, { token })).toHaveStatus(200)
    advanceClock(3601)

    expect(await site.auth.social.accessToken(1, 'idp')).not.toBe(token.access_token)
    expect(idp.received.filter(({ form }) => form.refresh_token)).toHaveLength(1)
  })

  test('they move to a new secret key with the stored apps, so that its fallback can go', async () => {
    const { site, ask } = await logIn()
    await saveStoredApp(serverVisit(site.parts), { provider: 'github', clientId: 'a', secret: 'b' })
    const rotated = { ...site.storage, secretKey: `new-${SECRET_KEY}` }
    const between = await openSite({ ...rotated, secretKeyFallbacks: [SECRET_KEY] })
    await eventually(() => between.logs.some(({ message }) => message.startsWith('Provider apps')), 'the move')
    const after = await openSite(rotated)

    expect(await ask(after)).toMatch(/^access-/)
    expect(await listStoredApps(after.parts)).toMatchObject([{ secret: 'b', problem: undefined }])
  })

  test('a revoked grant gives null', async () => {
    const { idp, ask } = await logIn()
    advanceClock(3601)
    idp.faults['/token'] = (response) => response.writeHead(400).end('{"error":"invalid_grant"}')
    expect(await ask()).toBeNull()
  })
})

describe('apps in the database', () => {
  const draftOf = (idp) => ({
    provider: 'openid_connect',
    providerId: idp.id,
    name: 'Work',
    clientId: PROVIDER_CLIENT.client_id,
    secret: PROVIDER_CLIENT.secret,
    settings: { server_url: idp.issuer },
  })

  test('one works at once in every instance, is stored encrypted, and leaves its accounts when it goes', async () => {
    const [idp, site] = [await startProvider(), await openSite()]
    const twin = await openSite(site.storage)
    const browser = twin.browser()
    const { id } = await saveStoredApp(serverVisit(site.parts), draftOf(idp))
    await saveStoredApp(serverVisit(site.parts), { id, name: 'Office' })

    expect((await idp.byRedirect(browser)).location).toBe('/done')
    expect((await twin.browser().get('/accounts/login/')).text).toContain('Continue with Office')
    expect(JSON.stringify(await site.dump())).not.toContain(PROVIDER_CLIENT.secret)

    expect(await deleteStoredApp(serverVisit(site.parts), id)).toBe(true)
    const events = site.logs.flatMap(({ event }) => event ?? [])
    expect(events).toEqual(['social.app_added', 'social.app_changed', 'social.app_removed'])
    expect(await twin.browser().submit(idp.loginPath)).toHaveStatus(404)
    expect((await browser.get('account/providers')).data).toMatchObject([{ provider: { id: 'idp', flows: [] } }])
  })

  test('one that cannot work is refused with its field', async () => {
    const { site, idp } = await openSiteWithProvider()
    await saveStoredApp(serverVisit(site.parts), draftOf(idp))
    for (const [change, field] of [
      [{}, 'client_id'],
      [{ clientId: '' }, 'client_id'],
      [{ provider: 'gogle' }, 'provider'],
      [{ providerId: 'a b' }, 'provider_id'],
      [{ providerId: 'dummy' }, 'provider_id'],
      [{ settings: {} }, 'settings'],
      [{ settings: { server_url: 'http://plain.example' } }, 'settings'],
      [{ settings: { server_url: idp.issuer, hidden: 'yes' } }, 'settings'],
      [{ clientId: 'other', settings: { server_url: 'https://another.example' } }, 'provider_id'],
    ]) {
      await expect(saveStoredApp(serverVisit(site.parts), { ...draftOf(idp), ...change })).rejects.toMatchObject({
        faults: [{ field }],
      })
    }
  })

  test('an imported one that cannot work, or whose key is gone, is listed with its problem and harms no other', async () => {
    const { site, idp } = await openSiteWithProvider()
    const imported = { ...draftOf(idp), key: '' }
    await insertStoredApp({ app: site.parts, db: site.db }, { ...imported, provider: 'steam', providerId: '' })
    await insertStoredApp(
      { app: site.parts, db: site.db },
      { ...imported, settings: { server_url: 'https://another.example' } },
    )
    const rekeyed = await openSite({ ...site.storage, secretKey: `new-${SECRET_KEY}` })

    const problems = (await listStoredApps(site.parts)).map(({ problem }) => problem)
    expect(problems).toEqual([expect.stringContaining('OpenID 2.0'), expect.stringContaining('Another server')])
    expect((await site.browser().get('config')).data.socialaccount.providers).toMatchObject([{ name: 'IdP' }])
    expect((await listStoredApps(rekeyed.parts))[0].problem).toContain('No secret key')
  })
})

describe('a code that a client hands in', () => {
  const redirectUri = 'https://app.example/back'
  const intent = { process: 'login', wishes: {} }

  test('with a state, it is checked against what the server kept, once', async () => {
    const { site, idp } = await openSiteWithProvider()
    const provider = await findProvider(site.parts, 'idp')
    const { url, state } = await beginProviderLogin(serverVisit(site.parts), provider, { ...intent, redirectUri })
    const code = () => idp.code(GRACE, new URL(url).searchParams)
    const handIn = (input, process = 'login') =>
      acceptProviderCode(serverVisit(site.parts), provider, { redirectUri, ...input }, { ...intent, process })

    expect(await site.browser().get(`${idp.loginPath}callback/?code=${code()}&state=${state}`)).toHaveStatus(401)
    await expect(handIn({ code: code() })).rejects.toMatchObject({ faults: [{ code: 'invalid_token' }] })
    expect(await handIn({ code: code(), state })).toMatchObject({ kind: 'login', login: { isSignup: true } })
    await expect(handIn({ code: code(), state })).rejects.toMatchObject({ faults: [{ field: 'state' }] })
    expect(await handIn({ code: idp.code() })).toMatchObject({ kind: 'login', login: { isSignup: false } })
  })
})
