import { describe, expect } from 'vitest'
import { CLIENT } from './support/fake-provider.ts'
import { appFor, failure, logIn, queryOf, redirectUri, test } from './support/fixture.ts'
import { reply } from './support/network.ts'
import {
  APPLE_APP,
  apple,
  discord,
  facebook,
  github,
  gitlab,
  google,
  linkedin,
  microsoft,
  slack,
  x,
} from './support/services.ts'

const VERIFIED = [{ email: 'ada@example.com', verified: true, primary: true }]
const UNVERIFIED = [{ email: 'ada@example.com', verified: false, primary: true }]
const ADA = { firstName: 'Ada', lastName: 'Lovelace' }

test.for([
  ['google', google, '110169484474386276334'],
  ['github', github, '583231'],
  ['facebook', facebook, '10158000000000001'],
  ['gitlab', gitlab, '42'],
  ['discord', discord, '80351110224678913'],
] as const)('%s takes a bare access token only if it was issued to this app', async ([id, start, uid], { network }) => {
  const provider = start(network)
  const app = await appFor(network, id, { APP: { ...CLIENT, settings: { trust_access_token: true } } })
  const accessToken = provider.accessToken()

  expect(await (await appFor(network, id)).verifyToken({ accessToken })).toMatchObject({
    identity: { uid },
    tokens: { accessToken },
  })
  expect(await failure(app.verifyToken({ accessToken: provider.accessToken('another-app') }))).toMatch(/^invalid_token/)
  expect(await failure(app.verifyToken({ accessToken: 'never-issued' }))).toMatch(/^invalid_token/)
})

describe('Google', () => {
  test('reads the person from the ID token, under a nonce and PKCE', async ({ network }) => {
    const { identity, asked } = await logIn(
      await appFor(network, 'google', { SCOPE: ['profile', 'email'] }),
      google(network),
    )
    expect(asked).toMatchObject({
      scope: 'openid profile email',
      code_challenge_method: 'S256',
      nonce: expect.any(String),
    })
    expect(identity).toMatchObject({ ...ADA, emails: VERIFIED, display: 'ada@example.com' })
    expect(network.requestsTo('https://www.googleapis.com/oauth2/v2/userinfo')).toEqual([])
  })

  test('fills in a missing picture under FETCH_USERINFO', async ({ network }) => {
    const { identity } = await logIn(await appFor(network, 'google', { FETCH_USERINFO: true }), google(network))
    expect(identity.extraData.picture).toBe('https://pictures.example/ada')
  })

  test("takes a mobile SDK's ID token, with the short issuer and another azp", async ({ network }) => {
    const idToken = google(network).idToken({ iss: 'accounts.google.com', azp: 'android-client' })
    expect((await (await appFor(network, 'google')).verifyToken({ idToken })).identity.emails).toEqual(VERIFIED)
  })
})

describe('GitHub', () => {
  test('finds private addresses, primary first, and keeps them out of the stored profile', async ({ network }) => {
    const { identity, asked } = await logIn(await appFor(network, 'github'), github(network))
    expect(asked).toMatchObject({ scope: 'user:email', code_challenge_method: 'S256' })
    expect(identity.emails).toEqual([
      ...VERIFIED,
      { email: 'work@example.com', verified: true, primary: false },
      { email: 'old@example.com', verified: false, primary: false },
    ])
    expect(identity.extraData).toEqual({ id: 583231, login: 'ada', name: 'Ada Lovelace', email: null })
    expect(identity).toMatchObject({ ...ADA, username: 'ada', display: 'ada' })
  })

  test.for([403, 404])('takes the public address as unverified when the list gives %i', async (status, { network }) => {
    const provider = github(network)
    network.on('GET https://api.github.com/user', () => ({ id: 1, email: 'ada@example.com' }))
    network.on('GET https://api.github.com/user/emails', (_request, response) => reply(response, status, {}))
    expect((await logIn(await appFor(network, 'github'), provider)).identity.emails).toEqual(UNVERIFIED)
  })

  test('asks for no addresses unless they are wanted', async ({ network }) => {
    const { identity, asked } = await logIn(await appFor(network, 'github', {}, { queryEmail: false }), github(network))
    expect([identity.emails, asked.scope]).toEqual([[], undefined])
  })

  test('uses the API of an Enterprise Server', async ({ network }) => {
    const provider = github(network, 'https://git.example', 'https://git.example/api/v3')
    const app = await appFor(network, 'github', { GITHUB_URL: 'https://git.example/' })
    expect((await logIn(app, provider)).identity.emails).toHaveLength(3)
  })

  test('sees the errors that come with status 200', async ({ network }) => {
    const provider = github(network)
    const wrongSecret = await appFor(network, 'github', { APP: { ...CLIENT, secret: 'wrong' } })
    expect(await failure(logIn(await appFor(network, 'github'), provider, { code: 'stale' }))).toMatch(
      /^invalid_token.*bad_verification_code/,
    )
    expect(await failure(logIn(wrongSecret, provider))).toMatch(/^misconfigured.*incorrect_client_credentials/)
  })
})

describe('Facebook', () => {
  test('proves the secret on the profile call, and does not call the address verified', async ({ network }) => {
    const { identity } = await logIn(await appFor(network, 'facebook', { FIELDS: ['id', 'email'] }), facebook(network))
    expect(identity).toMatchObject({ ...ADA, emails: UNVERIFIED })
    expect(network.received.at(-1)?.query.fields).toBe('id,email')
  })

  test('asks again for declined permissions', async ({ network }) => {
    const app = await appFor(network, 'facebook')
    const { url } = await app.begin({ redirectUri, state: 's', action: 'rerequest', extraScope: ['user_link'] })
    expect(queryOf(url)).toMatchObject({ auth_type: 'rerequest', scope: 'email,user_link' })
  })

  test.for([
    { type: 'PAGE', is_valid: true },
    { type: 'USER', is_valid: false },
  ])("refuses this app's token when it is %j", async (data, { network }) => {
    const accessToken = facebook(network).accessToken()
    network.on('GET https://graph.facebook.com/v19.0/debug_token', () => ({
      data: { app_id: CLIENT.client_id, ...data },
    }))
    expect(await failure((await appFor(network, 'facebook')).verifyToken({ accessToken }))).toMatch(/^invalid_token/)
  })

  test('trades a token for a long-lived one under EXCHANGE_TOKEN', async ({ network }) => {
    const accessToken = facebook(network).accessToken()
    network.on('GET https://graph.facebook.com/v19.0/oauth/access_token', ({ query }) => ({
      access_token: `long-${query.fb_exchange_token}`,
      expires_in: 60,
    }))
    const app = await appFor(network, 'facebook', { EXCHANGE_TOKEN: true }, { now: () => 1000 })
    expect((await app.verifyToken({ accessToken })).tokens).toEqual({
      accessToken: `long-${accessToken}`,
      expiresAt: 61_000,
    })
  })

  test('takes a Limited Login ID token, beside which the access token is of no use', async ({ network }) => {
    const idToken = facebook(network).idToken({ sub: '101', jti: 'j', given_name: 'Ada', family_name: 'Lovelace' })
    const login = await (await appFor(network, 'facebook')).verifyToken({ idToken, accessToken: 'limited' })
    expect(login).toMatchObject({ identity: { uid: '101', ...ADA, extraData: { id: '101' } }, replay: {} })
    expect(login.tokens).toBeUndefined()
  })
})

describe('Apple', () => {
  test('posts back, and only the name is taken from the unsigned form', async ({ network }) => {
    const app = await appFor(network, 'apple', { APP: APPLE_APP })
    const user = JSON.stringify({ name: ADA, email: 'victim@example.com', sub: 'victim' })
    const { identity, asked } = await logIn(app, apple(network), { user, id_token: 'unread' })

    expect(app).toMatchObject({ clientId: 'client-1', clientIds: ['client-1', 'com.example.ios'] })
    expect(asked).toMatchObject({ response_mode: 'form_post', scope: 'name email', nonce: expect.any(String) })
    expect(identity).toMatchObject({ uid: '001234.abcdef.0912', ...ADA, extraData: { name: ADA } })
    expect(identity.emails).toEqual([{ email: 'x7@privaterelay.appleid.com', verified: true, primary: true }])
  })

  test.for([{}, { user: '{broken' }])('logs in without a name when the form has %j', async (form, { network }) => {
    const { identity } = await logIn(await appFor(network, 'apple', { APP: APPLE_APP }), apple(network), form)
    expect([identity.uid, identity.firstName]).toEqual(['001234.abcdef.0912', undefined])
  })

  test('signs a secret for a refresh too, with the key in its deprecated place', async ({ network }) => {
    const { settings, ...record } = APPLE_APP
    const app = await appFor(network, 'apple', { APP: { ...record, ...settings } })
    expect((await app.refresh(apple(network).refreshToken)).accessToken).toMatch(/^access-/)
  })

  test('takes ID tokens for any listed client id, even with no private key', async ({ network }) => {
    const provider = apple(network)
    const app = await appFor(network, 'apple', { APP: { client_id: APPLE_APP.client_id } })
    const { identity } = await app.verifyToken({
      idToken: provider.idToken({ aud: 'com.example.ios', email_verified: 'false' }),
    })

    expect([app.supportsRedirect, app.supportsToken, identity.emails[0]?.verified]).toEqual([false, true, false])
    expect(await failure(app.verifyToken({ idToken: provider.idToken({ aud: 'com.other' }) }))).toMatch(/aud claim/)
  })
})

describe('Microsoft', () => {
  test('falls back to the principal name, and never calls it verified', async ({ network }) => {
    const { identity, asked } = await logIn(await appFor(network, 'microsoft'), microsoft(network))
    expect(asked).toMatchObject({ scope: 'User.Read', code_challenge_method: 'S256' })
    expect(identity).toMatchObject({ ...ADA, username: 'ada', emails: UNVERIFIED })
  })

  test.for([
    { TENANT: 'contoso' },
    { tenant: 'contoso' },
    { TENANT: 'other', APP: { ...CLIENT, settings: { tenant: 'contoso' } } },
  ])('keeps to the tenant in %j', async (settings, { network }) => {
    await logIn(await appFor(network, 'microsoft', settings), microsoft(network, 'contoso'))
    expect(network.received[0]?.url).toBe('https://login.microsoftonline.com/contoso/oauth2/v2.0/token')
  })
})

test("GitLab can be a site's own, and the token stays out of the URL", async ({ network }) => {
  const app = await appFor(network, 'gitlab', { APP: { ...CLIENT, settings: { gitlab_url: 'https://code.example' } } })
  const { identity, asked } = await logIn(app, gitlab(network, 'https://code.example'))
  expect(asked).toMatchObject({ scope: 'read_user', code_challenge_method: 'S256' })
  expect(identity).toMatchObject({ uid: '42', username: 'ada', emails: UNVERIFIED })
  expect(network.received.at(-1)?.query).toEqual({})
})

test('Discord says whether the address is verified', async ({ network }) => {
  const [app, provider] = [await appFor(network, 'discord'), discord(network)]
  expect((await logIn(app, provider)).identity.emails).toEqual(VERIFIED)
  network.on('GET https://discord.com/api/users/@me', () => ({ id: '1', email: 'ada@example.com', verified: false }))
  expect((await logIn(app, provider)).identity.emails).toEqual(UNVERIFIED)
})

test("LinkedIn's older API gives localized names and a separate address", async ({ network }) => {
  const { identity, asked } = await logIn(await appFor(network, 'linkedin_oauth2'), linkedin(network))
  expect(asked.scope).toBe('r_liteprofile r_emailaddress')
  expect(identity).toMatchObject({ ...ADA, emails: UNVERIFIED })
})

test('LinkedIn with the openid scope reads the userinfo', async ({ network }) => {
  const app = await appFor(network, 'linkedin_oauth2', { SCOPE: ['openid', 'profile', 'email'] })
  expect((await logIn(app, linkedin(network))).identity).toMatchObject({ uid: '782bbtaQ', ...ADA, emails: VERIFIED })
})

test('Slack names a person by workspace and user, and fails with ok: false', async ({ network }) => {
  const [app, provider] = [await appFor(network, 'slack'), slack(network)]
  expect((await logIn(app, provider)).identity).toMatchObject({ uid: 'T01ENG_U01ADA', ...ADA, emails: VERIFIED })
  expect((await app.verifyToken({ idToken: provider.idToken() })).identity.uid).toBe('T01ENG_U01ADA')
  expect(await failure(logIn(app, provider, { code: 'stale' }))).toMatch(/^invalid_token.*invalid_code/)

  network.on('POST https://slack.com/api/openid.connect.userInfo', () => ({
    ok: true,
    'https://slack.com/team_id': 'T01ENG',
  }))
  expect(await failure(logIn(app, provider))).toMatch(/no user id/)
})

test('X uses PKCE and Basic credentials, and gives an address only under users.email', async ({ network }) => {
  const provider = x(network)
  const { identity, asked } = await logIn(await appFor(network, 'twitter_oauth2'), provider)
  const withEmail = await appFor(network, 'twitter_oauth2', { SCOPE: ['users.read', 'tweet.read', 'users.email'] })

  expect(asked).toMatchObject({ scope: 'users.read tweet.read', code_challenge_method: 'S256' })
  expect(identity).toMatchObject({ username: 'ada', emails: [], extraData: { id: '1590000000000000001' } })
  expect((await logIn(withEmail, provider)).identity.emails).toEqual(VERIFIED)
})
