import { createHmac, generateKeyPairSync } from 'node:crypto'
import { expect } from 'vitest'
import { CLIENT, publicJwk, SIGNING_KEY, signJwt } from './support/fake-provider.ts'
import { appFor, failure, logIn, openidApp, test } from './support/fixture.ts'
import { reply } from './support/network.ts'
import { ISSUER, openidProvider } from './support/services.ts'

const OTHER_KEY = generateKeyPairSync('rsa', { modulusLength: 2048 })
const NOW = 1_800_000_000
const CURRENT = { iat: NOW, exp: NOW + 600 }
const clock = { now: () => NOW * 1000 }

test('an ID token gives its flat claims, and a replay id from its jti or else from all of them', async ({
  network,
}) => {
  const [provider, app] = [openidProvider(network), await openidApp(network, {}, clock)]
  const verify = (claims: object) => app.verifyToken({ idToken: provider.idToken({ ...CURRENT, ...claims }) })
  const { replay } = await verify({ jti: 'one' })

  expect(await verify({})).toEqual({
    identity: expect.objectContaining({ uid: 'ada-1', extraData: provider.claims(CURRENT) }),
    replay: expect.objectContaining({ hasJti: false }),
  })
  expect((await verify({ name: 'Ada' })).replay?.id).not.toBe((await verify({})).replay?.id)
  expect(replay?.expiresAt).toBe((NOW + 605) * 1000)
  expect((await verify({ jti: 'one', name: 'Ada' })).replay?.id).toBe(replay?.id)
  expect((await verify({ jti: 'two' })).replay?.id).not.toBe(replay?.id)
})

test.for([
  [{ aud: 'another-client' }, /aud claim/],
  [{ aud: undefined }, /aud claim/],
  [{ aud: [CLIENT.client_id, 'other'], azp: 'other' }, /another client/],
  [{ iss: `${ISSUER}/other` }, /iss claim/],
  [{ sub: undefined }, /sub claim/],
  [{ exp: undefined }, /exp claim/],
  [{ exp: NOW - 6 }, /expired/],
  [{ nbf: NOW + 6 }, /nbf claim/],
  [{ iat: NOW + 6 }, /future/],
  [{ events: { logout: {} } }, /another kind/],
] as const)('an ID token with %j is refused, as a token and after a code', async ([claims, cause], { network }) => {
  const provider = openidProvider(network, { claims: { ...CURRENT, ...claims } })
  const app = await openidApp(network, {}, clock)
  expect(await failure(app.verifyToken({ idToken: provider.idToken() }))).toMatch(cause)
  expect(await failure(logIn(app, provider))).toMatch(cause)
})

test.for([{ iat: NOW + 5, nbf: NOW + 5 }, { exp: NOW - 4 }, { aud: [CLIENT.client_id, 'api'], azp: CLIENT.client_id }])(
  'an ID token with %j is taken',
  async (claims, { network }) => {
    const idToken = openidProvider(network).idToken({ ...CURRENT, ...claims })
    expect((await (await openidApp(network, {}, clock)).verifyToken({ idToken })).identity.uid).toBe('ada-1')
  },
)

test('only a token that the provider signed as an ID token is taken', async ({ network }) => {
  const [provider, app] = [openidProvider(network), await openidApp(network)]
  const unsigned = (alg: string) => signJwt(provider.claims(), { alg }).replace(/\.[^.]+$/, '')
  const withHmac = (key: string | Buffer) =>
    `${unsigned('HS256')}.${createHmac('sha256', key).update(unsigned('HS256')).digest('base64url')}`
  const tokens = [
    'not a token',
    `${unsigned('none')}.`,
    withHmac(CLIENT.secret),
    withHmac(SIGNING_KEY.publicKey.export({ format: 'pem', type: 'spki' })),
    signJwt(provider.claims(), {}, OTHER_KEY.privateKey),
    signJwt(provider.claims(), { kid: undefined, jwk: publicJwk(OTHER_KEY.publicKey) }, OTHER_KEY.privateKey),
    signJwt(provider.claims(), { typ: 'at+jwt' }),
  ]
  for (const idToken of tokens) expect(await failure(app.verifyToken({ idToken }))).toMatch(/^invalid_token/)
})

test('the signature is checked even on a token straight from the token endpoint', async ({ network }) => {
  const provider = openidProvider(network)
  network.on(`GET ${ISSUER}/jwks`, () => ({ keys: [publicJwk(OTHER_KEY.publicKey, 'k1')] }))
  expect(await failure(logIn(await openidApp(network), provider))).toMatch(/signature/)
})

test('a token that names no key is tried against each', async ({ network }) => {
  const idToken = signJwt(openidProvider(network).claims(), { kid: undefined })
  network.on(`GET ${ISSUER}/jwks`, () => ({ keys: [publicJwk(OTHER_KEY.publicKey), publicJwk(SIGNING_KEY.publicKey)] }))
  expect((await (await openidApp(network)).verifyToken({ idToken })).identity.uid).toBe('ada-1')
})

test('callers share one fetch of discovery and keys, and a failure is not kept', async ({ network }) => {
  const app = await openidApp(network)
  const idToken = openidProvider(network).idToken()
  network.on(`GET ${ISSUER}/.well-known/openid-configuration`, (_request, response) => reply(response, 503, ''))
  expect(await failure(app.verifyToken({ idToken }))).toMatch(/^unavailable/)

  openidProvider(network)
  network.on(`GET ${ISSUER}/jwks`, () => ({ keys: [] }))
  expect(await failure(app.verifyToken({ idToken }))).toMatch(/^invalid_response.*no keys/)

  openidProvider(network)
  await Promise.all([1, 2, 3].map(() => app.verifyToken({ idToken })))
  await app.verifyToken({ idToken })
  expect(network.received.map(({ url }) => url.split('/').at(-1))).toEqual([
    'openid-configuration',
    'openid-configuration',
    'jwks',
    'jwks',
  ])
})

test('an unknown key is looked for at most twice a minute, and a withdrawn one soon stops working', async ({
  network,
}) => {
  let seconds = NOW
  const provider = openidProvider(network, { claims: { iat: NOW, exp: NOW + 9000 } })
  const app = await openidApp(network, {}, { now: () => seconds * 1000 })
  const rotated = { idToken: signJwt(provider.claims(), { kid: 'k2' }, OTHER_KEY.privateKey) }
  await app.verifyToken({ idToken: provider.idToken() })

  network.on(`GET ${ISSUER}/jwks`, () => ({ keys: [publicJwk(OTHER_KEY.publicKey, 'k2')] }))
  expect(await failure(app.verifyToken(rotated))).toMatch(/no such key/)
  seconds += 30
  expect((await app.verifyToken(rotated)).identity.uid).toBe('ada-1')
  expect(await failure(app.verifyToken({ idToken: provider.idToken() }))).toMatch(/no such key/)
  expect(network.requestsTo(`${ISSUER}/jwks`)).toHaveLength(2)

  openidProvider(network)
  seconds += 600
  expect(await failure(app.verifyToken(rotated))).toMatch(/no such key/)
})

test('an access token whose audience cannot be checked needs trust_access_token', async ({ network }) => {
  const accessToken = openidProvider(network).accessToken()
  const [wary, trusting] = [await openidApp(network), await openidApp(network, { trust_access_token: true })]

  expect(await failure(wary.verifyToken({ accessToken }))).toMatch(/^invalid_token.*trust_access_token/)
  expect(network.received).toEqual([])
  expect(await trusting.verifyToken({ accessToken })).toMatchObject({
    identity: { uid: 'ada-1' },
    tokens: { accessToken },
  })
  for (const input of [
    {},
    { accessToken: 'unknown' },
    { accessToken: `${accessToken}\r\nx: y` },
    { accessToken, idToken: 'bad' },
  ]) {
    expect(await failure(trusting.verifyToken(input))).toMatch(/^invalid_token/)
  }
})

test('a provider with no keys takes no ID token', async ({ network }) => {
  const app = await appFor(network, 'spotify')
  expect(app.supportsToken).toBe(false)
  expect(await failure(app.verifyToken({ idToken: signJwt({ sub: '1' }) }))).toMatch(/takes no ID tokens/)
})
