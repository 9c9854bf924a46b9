import { createHash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { addKey, giveTotp, totpCode } from '../support/authenticators.ts'
import { GRACE, startProvider } from '../support/provider.ts'
import { PASSWORD } from '../support/site.ts'
import {
  cookieLine,
  faultyFields,
  JWT_IN_COOKIES,
  MANDATORY,
  NEW_PASSWORD,
  openRestSite,
  twice,
  withKey,
} from './rest-site.ts'

const CALLBACK = 'https://front.test/signed-in'
const REFUSED = ['non_field_errors']

async function openWithProvider({ socialaccount, ...settings } = {}, appSettings = {}) {
  const idp = await startProvider()
  const site = await openRestSite({
    restAuthSocialCallbackUrl: CALLBACK,
    socialaccount: { providers: idp.providers(appSettings), ...socialaccount },
    ...settings,
  })
  const logIn = (body, client = site.app()) => client.post('/api/social/idp/login/', body)
  const logInAs = (claims, more) => logIn({ id_token: idp.idToken(claims), ...more })
  /** What the front end's callback page is given, after a trip that `client` began. */
  async function trip(client = site.app(), query = '') {
    const { url } = (await client.get(`/api/social/idp/auth-server/${query}`)).body
    return Object.fromEntries(new URL(idp.approve(url)).searchParams)
  }
  return { site, idp, logIn, logInAs, trip }
}

const userOf = async (site, { body }) => (await site.app().get('/api/user/', withKey(body.key))).body

describe('a second factor', () => {
  const give = (client, held, code, more) =>
    client.post('/api/mfa/verify/', { code, ephemeral_token: held.body.ephemeral_token, ...more })

  async function openWithFactor(settings = {}) {
    const site = await openRestSite({ ...settings, mfa: { totpTolerance: 1, ...settings.mfa } })
    const ada = await site.createUser()
    return { site, ada, totp: await giveTotp(site, ada) }
  }

  test('holds every way in, with no key, token or session until it is given', async () => {
    const { site, logInAs } = await openWithProvider({
      restAuth: { ...JWT_IN_COOKIES, SESSION_LOGIN: true },
      restAuthBasic: true,
      account: { loginByCodeEnabled: true, loginOnPasswordReset: true },
      socialaccount: { emailAuthentication: true },
    })
    const ada = await site.createUser()
    const { recoveryCodes } = await giveTotp(site, ada)
    const { ephemeral_token } = (await site.app().post('/api/login/code/', { email: ada.email })).body
    const { code } = await site.mailbox.next(ada.email)

    const replies = [
      await site.logIn(ada),
      await site.app().post('/api/login/code/confirm/', { code, ephemeral_token }),
      await logInAs({ ...GRACE, email: ada.email }),
      await site.app().post('/api/password/reset/confirm/', { ...(await site.resetLink(ada)), ...twice(NEW_PASSWORD) }),
    ]

    for (const reply of replies) {
      expect(reply.body).toMatchObject({ mfa_required: true, types: ['totp', 'recovery_codes'] })
      expect([reply.body.access, cookieLine(reply, 'access'), cookieLine(reply, 'refresh')].join('')).toBe('')
    }
    const authorization = `Basic ${btoa(`ada:${NEW_PASSWORD}`)}`
    expect((await site.app().get('/api/user/', { authorization })).body.code).toBe('login_incomplete')
    expect((await site.rows('anteroom_sessions')).filter((row) => row.user_id !== null)).toEqual([])
    expect(await give(site.app(), replies[0], recoveryCodes[0])).toHaveStatus(409)
    expect((await give(site.app(), replies[3], recoveryCodes[0])).body.user.username).toBe('ada')
  })

  test("a code works once, and only in its own user's login", async () => {
    const { site, ada, totp } = await openWithFactor()
    const bob = await site.createUser()
    await giveTotp(site, bob)
    const [first, second, other] = [await site.logIn(ada), await site.logIn(ada), await site.logIn(bob)]
    const code = totp.code().replace(/^.../, '$& ')

    expect(first).toHaveStatus(401)
    expect(await site.app().get('/api/user/', withKey(first.body.ephemeral_token))).toHaveStatus(401)
    expect(faultyFields(await give(site.app(), other, code))).toEqual(['code'])
    expect((await userOf(site, await give(site.app(), first, code))).username).toBe('ada')
    expect(faultyFields(await give(site.app(), second, code))).toEqual(['code'])
    expect(await give(site.app(), first, totp.recoveryCodes[0])).toHaveStatus(409)
  })

  test('wrong codes count across fresh logins', async () => {
    const { site, ada, totp } = await openWithFactor()
    for (let round = 0; round < 5; round++) await give(site.app(), await site.logIn(ada), 'wrong')

    const locked = await give(site.app(), await site.logIn(ada), totp.recoveryCodes[0])

    expect(locked).toHaveStatus(400)
    expect(Number(locked.headers.get('retry-after'))).toBeGreaterThan(0)
  })

  test('a browser is trusted only if it asks, and its login outlasts other requests', async () => {
    const { site, ada, totp } = await openWithFactor({ mfa: { trustEnabled: true } })
    const browser = site.browser()
    for (const trust of [undefined, true]) {
      expect(await site.logIn(ada, browser)).toHaveStatus(401)
      await browser.get('/api/user/')
      expect(await browser.post('/api/mfa/verify/', { code: totp.recoveryCodes.pop(), trust })).toHaveStatus(200)
    }

    expect(await site.logIn(ada, browser)).toHaveStatus(200)
    expect(await site.logIn(ada)).toHaveStatus(401)
  })

  test('a security key answers each challenge once', async () => {
    const site = await openRestSite({
      mfa: { supportedTypes: ['webauthn'], webauthnAllowInsecureOrigin: true },
      debug: true,
    })
    const ada = await site.createUser()
    const key = await addKey(await site.signIn(ada))
    const [first, second] = [(await site.logIn(ada)).body, (await site.logIn(ada)).body]
    const step = (path, { ephemeral_token }, more) => site.app().post(`/api/mfa/${path}/`, { ephemeral_token, ...more })

    const credential = key.get((await step('webauthn', first)).body)

    expect(await step('webauthn/verify', first, { credential })).toHaveStatus(200)
    expect(await step('webauthn/verify', second, { credential })).toHaveStatus(400)
  })

  test('where one is required, it is set up before the first key is given', async () => {
    const site = await openRestSite({
      account: { reauthenticationTimeout: 0 },
      mfa: { required: true, totpTolerance: 1 },
    })
    const { code: stage, ephemeral_token } = (await site.logIn(await site.createUser())).body
    const { secret } = (await site.app().post('/api/mfa/enrol/', { ephemeral_token })).body

    const reply = await site.app().post('/api/mfa/enrol/confirm/', { code: totpCode(secret), ephemeral_token })

    expect(stage).toBe('mfa_enrol')
    expect(reply.body.recovery_codes).toHaveLength(10)
    expect((await userOf(site, reply)).username).toBe('ada')
  })
})

describe('logging in through a provider', () => {
  test('each kind of proof leads to the one account', async () => {
    const { site, idp, logIn, trip } = await openWithProvider({}, { trust_access_token: true })
    const verifier = 'v'.repeat(43)
    const challenge = createHash('sha256').update(verifier).digest('base64url')
    const proofs = [
      await trip(),
      { code: idp.code(GRACE, new URLSearchParams({ redirect_uri: CALLBACK })), access_token: '', id_token: '' },
      { code: idp.code(GRACE, new URLSearchParams({ code_challenge: challenge })), code_verifier: verifier },
      { id_token: idp.idToken() },
      { access_token: idp.idToken() },
      { access_token: idp.accessToken() },
      { access_token: idp.accessToken(), id_token: idp.idToken() },
    ]

    for (const proof of proofs)
      expect(await userOf(site, await logIn(proof)), proof).toMatchObject({ pk: 1, username: 'grace' })
  })

  test('a proof that is missing, foreign, replayed or unprovable makes no user', async () => {
    const { site, idp, logIn } = await openWithProvider()
    const proofs = [
      {},
      { code: 'unknown' },
      { access_token: idp.accessToken() },
      { id_token: idp.idToken({ ...GRACE, aud: 'another-app' }) },
      { id_token: idp.idToken({ ...GRACE, sub: '' }) },
      { access_token: idp.idToken({ ...GRACE, iss: 'https://other.test' }) },
      { access_token: `${idp.idToken().slice(0, -4)}AAAA` },
    ]
    for (const proof of proofs) expect(faultyFields(await logIn(proof)), proof).toEqual(REFUSED)
    expect(await site.app().post('/api/social/nobody/login/', { code: 'x' })).toHaveStatus(404)
    expect(await site.app().get('/api/social/idp/login/')).toHaveStatus(405)
    expect(await site.rows('anteroom_users')).toEqual([])

    const once = { id_token: idp.idToken({ ...GRACE, jti: 'once' }) }
    expect([(await logIn(once)).status, (await logIn(once)).status]).toEqual([200, 400])
  })

  test('a state works once, in its own browser, for its own process', async () => {
    const { site, idp, logIn, trip } = await openWithProvider()
    const [browser, member] = [site.browser(), await site.member(await site.createUser())]
    const [first, second] = [await trip(browser), await trip(browser)]

    expect(faultyFields(await logIn(first, site.browser()))).toEqual(REFUSED)
    expect(faultyFields(await logIn({ ...first, state: 'made-up' }, browser))).toEqual(REFUSED)
    expect(faultyFields(await logIn(await trip(member, '?process=connect')))).toEqual(REFUSED)
    expect(idp.requestsTo('/token')).toEqual([])
    for (const proof of [second, first]) expect(await logIn(proof, browser)).toHaveStatus(200)
    expect(faultyFields(await logIn(first, browser))).toEqual(REFUSED)
  })

  test('with REST_AUTH_SOCIAL_STATE_REQUIRED, a code with no state goes to no token endpoint', async () => {
    const { idp, logIn, trip } = await openWithProvider({ restAuthSocialStateRequired: true })

    for (const state of [undefined, null, ''])
      expect(faultyFields(await logIn({ code: idp.code(), state }))).toEqual(['state'])
    expect(idp.requestsTo('/token')).toEqual([])
    expect(await logIn(await trip())).toHaveStatus(200)
  })

  test("one provider's state sends its code to no other", async () => {
    const [idp, other] = [await startProvider(), await startProvider({ id: 'other' })]
    const site = await openRestSite({
      restAuthSocialCallbackUrl: { idp: CALLBACK, other: `${CALLBACK}/other` },
      socialaccount: { providers: { openid_connect: { APPS: [idp.app(), other.app()] } } },
    })
    const { url, state } = (await site.app().post('/api/social/idp/auth-server/', {})).body

    expect(new URL(url).searchParams.get('redirect_uri')).toBe(CALLBACK)
    expect(await site.app().post('/api/social/other/login/', { state, code: idp.code() })).toHaveStatus(400)
    expect([...idp.requestsTo('/token'), ...other.requestsTo('/token')]).toEqual([])
  })

  test('a provider that fails, or a callback URL that is not set, is a clear refusal', async () => {
    const { idp, logIn } = await openWithProvider()
    idp.faults['/token'] = (response) => response.destroy()
    expect((await logIn({ code: idp.code() })).body.non_field_errors).toEqual([expect.stringContaining('IdP')])

    const unset = await openWithProvider({ restAuthSocialCallbackUrl: null })
    expect((await unset.logIn({ code: 'x' })).text).toContain('REST_AUTH_SOCIAL_CALLBACK_URL')
  })

  test('a taken address, a closed signup and an unverified address each give no key', async () => {
    const { site, logInAs } = await openWithProvider()
    const { email } = await site.createUser()
    expect(faultyFields(await logInAs({ ...GRACE, email }))).toEqual(REFUSED)
    expect(await site.rows('anteroom_social_accounts')).toEqual([])

    const closed = await openWithProvider({ account: { signupMode: 'closed' } })
    expect((await closed.logInAs(GRACE)).body.code).toBe('signup_closed')
    const strict = await openWithProvider({ account: MANDATORY })
    expect(faultyFields(await strict.logInAs({ ...GRACE, email_verified: 'false' }))).toEqual(REFUSED)
  })

  test('first logins at once make one account', async () => {
    const { site, logInAs } = await openWithProvider()
    const replies = await Promise.all(Array.from({ length: 6 }, () => logInAs(GRACE)))

    expect(replies.map(({ status }) => status)).toEqual(Array(6).fill(200))
    expect(await site.rows('anteroom_users')).toHaveLength(1)
  })

  test('what the provider does not tell is asked for in a further step', async () => {
    const account = {
      userFields: { age: { type: 'integer', required: true } },
      userTypes: { buyer: { selfSignup: true }, seller: { selfSignup: true } },
    }
    const { site, logInAs } = await openWithProvider({ account })
    const { code, ephemeral_token } = (await logInAs({ sub: '7', name: '小野 洋子' }, { user_type: 'seller' })).body
    const finish = (fields) => site.app().post('/api/social/signup/', { ephemeral_token, username: 'yoko', ...fields })

    expect(code).toBe('provider_signup')
    expect(faultyFields(await finish())).toEqual(['age'])
    expect(await userOf(site, await finish({ age: 40 }))).toMatchObject({ age: 40, user_type: 'seller', email: '' })
  })

  test('a site that has only providers has no password routes', async () => {
    const settings = {
      socialaccount: { only: true },
      account: { emailVerification: 'none' },
      mfa: { supportedTypes: [] },
    }
    const { site, logInAs } = await openWithProvider(settings)

    expect(await logInAs(GRACE)).toHaveStatus(200)
    for (const path of ['login', 'registration', 'password/reset'])
      expect(await site.app().post(`/api/${path}/`, { password: PASSWORD })).toHaveStatus(404)
  })
})

describe('provider accounts', () => {
  test('a member connects, lists and disconnects one, which nobody else can', async () => {
    const { site, trip } = await openWithProvider()
    const [ada, bob] = [await site.member(await site.createUser()), await site.member(await site.createUser())]
    expect(await site.app().get('/api/social/idp/auth-server/?process=connect')).toHaveStatus(401)

    const { body } = await ada.post('/api/social/idp/connect/', await trip(ada, '?process=connect'))
    const [account] = (await ada.get('/api/socialaccounts/')).body

    expect(withKey(body.key)).toEqual(ada.headers)
    expect(account).toMatchObject({ provider: 'idp', uid: GRACE.sub })
    expect(await bob.post(`/api/socialaccounts/${account.id}/disconnect/`)).toHaveStatus(404)
    expect(await ada.post('/api/socialaccounts/1e0/disconnect/')).toHaveStatus(404)
    expect(await ada.post(`/api/socialaccounts/${account.id}/disconnect/`)).toHaveStatus(200)
    expect((await ada.get('/api/socialaccounts/')).body).toEqual([])
  })

  test("another user's identity is not connected, and the last way in stays", async () => {
    const { site, idp, logInAs } = await openWithProvider()
    const grace = site.app({ headers: withKey((await logInAs(GRACE)).body.key) })
    const ada = await site.signIn(await site.createUser())

    const reply = await ada.post('/api/social/idp/connect/', { id_token: idp.idToken() })

    expect([faultyFields(reply), reply.cookies]).toEqual([REFUSED, []])
    expect((await ada.get('/api/user/')).body.username).toBe('ada')
    expect(faultyFields(await grace.post('/api/socialaccounts/1/disconnect/'))).toEqual(REFUSED)
    expect((await grace.get('/api/socialaccounts/')).body).toHaveLength(1)
  })
})

test('the OpenAPI document has what is on, as the site shapes it', async () => {
  const account = { loginMethods: ['username'], userFields: { age: { type: 'integer', required: true } } }
  const plain = await (await openRestSite({ account })).auth.openapi()
  const withJwts = await (await openRestSite({ restAuth: JWT_IN_COOKIES })).auth.openapi()
  const bodyOf = (path) => plain.paths[path].post.requestBody.content['application/json'].schema

  expect(Object.keys(withJwts.paths).filter((path) => !(path in plain.paths))).toEqual([
    '/api/token/verify/',
    '/api/token/refresh/',
  ])
  expect(plain.paths).not.toHaveProperty(['/api/login/code/'])
  expect(Object.keys(bodyOf('/api/login/').properties)).toEqual(['username', 'password'])
  expect(bodyOf('/api/registration/').required.sort()).toEqual(['age', 'password1', 'password2', 'username'])
  expect(plain.components.schemas.RestUser.required).toEqual(expect.arrayContaining(['pk', 'age']))
  expect(withJwts.paths['/api/user/'].get.security.flatMap(Object.keys)).toEqual([
    'restJwt',
    'restJwtCookie',
    'restSessionCookie',
  ])
})
