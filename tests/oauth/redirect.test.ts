import { createHash } from 'node:crypto'
import { expect } from 'vitest'
import { CLIENT } from './support/fake-provider.ts'
import { appFor, failure, logIn, openidApp, queryOf, redirectUri, test } from './support/fixture.ts'
import { github, ISSUER, openidProvider } from './support/services.ts'

const start = { redirectUri, state: 'state-1' }

test('two attempts at once each finish, and only with their own secrets', async ({ network }) => {
  const [provider, app] = [openidProvider(network), await openidApp(network)]
  const [first, second] = await Promise.all([app.begin(start), app.begin(start)])
  const finish = (url: string, attempt: typeof first.attempt) =>
    app.complete({ redirectUri, parameters: provider.approve(url), attempt })

  expect((await finish(second.url, second.attempt)).identity.uid).toBe('ada-1')
  expect((await finish(first.url, first.attempt)).identity.uid).toBe('ada-1')
  expect(await failure(finish(first.url, second.attempt))).toMatch(/invalid_grant/)
  expect(await failure(finish(first.url, { ...first.attempt, nonce: second.attempt.nonce }))).toMatch(/nonce/)
})

test("a visitor's parameters are passed on, but none that carries a protection", async ({ network }) => {
  openidProvider(network)
  const app = await openidApp(network, { auth_params: { prompt: 'consent', max_age: 60, state: 'fixed' } })
  const names = [
    'state',
    'redirect_uri',
    'client_id',
    'nonce',
    'code_challenge',
    'code_challenge_method',
    'response_type',
    'response_mode',
    'scope',
    'request',
    'request_uri',
    'STATE',
    'redirect.uri',
    'redirect[uri',
    'state[]',
    ' nonce',
  ]
  const authParams = {
    ...Object.fromEntries(names.map((name) => [name, 'forged'])),
    prompt: 'none',
    login_hint: 'a+b &c={app.secret}',
  }

  const { url, attempt } = await app.begin({ ...start, authParams, extraScope: ['groups', 'email'] })

  expect(queryOf(url)).toEqual({
    client_id: CLIENT.client_id,
    redirect_uri: redirectUri,
    response_type: 'code',
    state: 'state-1',
    scope: 'openid profile email groups',
    nonce: attempt.nonce,
    code_challenge: createHash('sha256')
      .update(attempt.codeVerifier ?? '')
      .digest('base64url'),
    code_challenge_method: 'S256',
    prompt: 'none',
    max_age: '60',
    login_hint: 'a+b &c={app.secret}',
  })
})

test.for([
  [['S256'], undefined, 'S256'],
  [['plain'], undefined, undefined],
  [undefined, true, 'S256'],
  [['S256'], false, undefined],
] as const)(
  'with PKCE methods %j and the setting %s, the method is %s',
  async ([methods, setting, expected], { network }) => {
    const provider = openidProvider(network, { discovery: { code_challenge_methods_supported: methods } })
    const { asked } = await logIn(await openidApp(network, { oauth_pkce_enabled: setting }), provider)
    expect(asked.code_challenge_method).toBe(expected)
  },
)

test('the nonce can be turned off, and form_post on', async ({ network }) => {
  const app = await openidApp(network, { oidc_nonce_enabled: false, auth_params: { response_mode: 'form_post' } })
  const { asked } = await logIn(app, openidProvider(network))
  expect([asked.nonce, asked.response_mode]).toEqual([undefined, 'form_post'])
})

test('an attempt with a nonce needs an ID token', async ({ network }) => {
  const provider = openidProvider(network)
  network.on(`POST ${ISSUER}/token`, () => ({ access_token: provider.accessToken() }))
  expect(await failure(logIn(await openidApp(network), provider))).toMatch(/no ID token/)
})

test.for([
  ['access_denied', 'cancelled'],
  ['user_cancelled_authorize', 'cancelled'],
  ['login_required', 'denied'],
  ['server_error', 'unavailable'],
  ['invalid_scope', 'misconfigured'],
  ['forged\nlog line', 'invalid_response'],
])('the callback error %j is %s', async ([error, reason], { network }) => {
  const outcome = await failure(logIn(await appFor(network, 'github'), github(network), { error }))
  expect(outcome).toMatch(new RegExp(`^${reason}: github: [^\n]+$`))
  expect(network.received).toEqual([])
})

test.for(['', 'code=', 'code=a&code=b', 'code=a&iss=https://github.com&iss=https://idp.example'])(
  'the callback %j is malformed',
  async (query, { network }) => {
    const app = await appFor(network, 'github')
    expect(await failure(app.complete({ redirectUri, parameters: new URLSearchParams(query) }))).toMatch(
      /^invalid_request/,
    )
  },
)

test("another provider's attempt or issuer sends the code nowhere", async ({ network }) => {
  const [idp, hub] = [openidProvider(network), github(network)]
  const [idpApp, hubApp] = [await openidApp(network), await appFor(network, 'github')]
  const { url, attempt } = await idpApp.begin(start)

  expect(await failure(hubApp.complete({ redirectUri, parameters: idp.approve(url), attempt }))).toMatch(
    /another provider/,
  )
  expect(await failure(logIn(idpApp, idp, { iss: `${ISSUER}/other` }))).toMatch(/^invalid_request.*iss/)
  expect(await failure(logIn(hubApp, hub, { iss: ISSUER }))).toMatch(/^invalid_request.*iss/)
  expect(network.received.filter(({ method }) => method === 'POST')).toEqual([])
  expect((await logIn(hubApp, hub, { iss: 'https://github.com/login/oauth' })).identity.uid).toBe('583231')
})

test('a provider that promises iss must send it, except with a bare code', async ({ network }) => {
  const provider = openidProvider(network, { discovery: { authorization_response_iss_parameter_supported: true } })
  const app = await openidApp(network)

  expect(await failure(logIn(app, provider))).toMatch(/iss is missing/)
  expect((await logIn(app, provider, { iss: ISSUER })).identity.uid).toBe('ada-1')
  expect(
    (await app.complete({ redirectUri, parameters: new URLSearchParams({ code: provider.code() }) })).identity.uid,
  ).toBe('ada-1')
})

test("a single-page app's code comes with its own verifier, and works once", async ({ network }) => {
  const [provider, app] = [openidProvider(network), await openidApp(network)]
  const code = provider.code(
    new URLSearchParams({ code_challenge: createHash('sha256').update('mine').digest('base64url') }),
  )
  const parameters = new URLSearchParams({ code, code_verifier: 'mine' })

  expect((await app.complete({ redirectUri, parameters })).identity.uid).toBe('ada-1')
  expect(await failure(app.complete({ redirectUri, parameters }))).toMatch(/^invalid_token.*invalid_grant/)
})

test.for([
  [{ token_endpoint_auth_methods_supported: ['client_secret_basic'] }, {}],
  [{}, { token_auth_method: 'client_secret_basic' }],
])('credentials go in the header with discovery %j and settings %j', async ([discovery, settings], { network }) => {
  await logIn(await openidApp(network, settings), openidProvider(network, { discovery, tokenAuth: 'basic' }))
  expect(network.requestsTo(`${ISSUER}/token`)[0]?.body).not.toHaveProperty('client_secret')
})

test('a refresh gives new tokens, and keeps the refresh token when none comes', async ({ network }) => {
  const [provider, app] = [openidProvider(network), await openidApp(network, {}, { now: () => 5000 })]
  expect(await app.refresh(provider.refreshToken)).toMatchObject({ expiresAt: 3_605_000 })
  expect(await failure(app.refresh('revoked'))).toMatch(/^invalid_token/)

  network.on(`POST ${ISSUER}/token`, () => ({ access_token: 'new', expires_in: 'never' }))
  expect(await app.refresh('old')).toEqual({ accessToken: 'new', refreshToken: 'old' })
  network.on(`POST ${ISSUER}/token`, () => ({ access_token: 'new', refresh_token: 'rotated', expires_in: '1' }))
  expect(await app.refresh('old')).toEqual({ accessToken: 'new', refreshToken: 'rotated', expiresAt: 6000 })
})
