import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import {
  type AppOptions,
  appRecordSchema,
  ProviderSettingsError,
  providersSchema,
  resolveApp,
  resolveApps,
} from '../../src/platform/oauth/index.ts'

const APP = { client_id: 'id', secret: 'secret' }
const offline = { fetch: () => Promise.reject(new Error('Start-up calls no provider')) }
const oidc = (provider_id?: string, server_url?: string) => ({ ...APP, provider_id, settings: { server_url } })
const resolve = (setting: object, options: AppOptions = {}) =>
  resolveApps(providersSchema.parse(setting), { ...offline, ...options })

test('apps are built in order, with their paths and abilities', async () => {
  const apps = await resolve({
    dummy: {},
    gitlab: { SCOPE: ['api'] },
    facebook: {
      METHOD: 'js_sdk',
      INIT_PARAMS: { cookie: true },
      APP: { client_id: 1234, secret: 's', name: 'Production' },
    },
    google: { APP: { client_id: 'ignored' }, APPS: [APP, { client_id: 'ios', settings: { hidden: true } }] },
    openid_connect: {
      APPS: [
        { ...oidc('work', 'https://work.example/realms/a/'), name: 'Work' },
        oidc('local', 'http://127.0.0.1:8080/.well-known/x'),
      ],
    },
  })
  expect(apps).toMatchObject([
    {
      id: 'facebook',
      name: 'Facebook',
      clientId: '1234',
      path: 'facebook',
      supportsRedirect: true,
      supportsToken: true,
      openidConfigurationUrl: undefined,
    },
    { id: 'google', clientId: 'id', hidden: false },
    { id: 'google', clientId: 'ios', hidden: true },
    {
      id: 'work',
      provider: 'openid_connect',
      name: 'Work',
      path: 'oidc/work',
      openidConfigurationUrl: 'https://work.example/realms/a/.well-known/openid-configuration',
    },
    { id: 'local', name: 'local', openidConfigurationUrl: 'http://127.0.0.1:8080/.well-known/x' },
  ])
})

test.for([
  ['sso', 'sso/work'],
  ['', 'work'],
])('the URL prefix %j gives the path %s', async ([oidcUrlPrefix, path]) => {
  expect(
    await resolve({ openid_connect: { APP: oidc('work', 'https://work.example') } }, { oidcUrlPrefix }),
  ).toMatchObject([{ path }])
})

test('the deprecated SERVERS list still gives apps', async () => {
  const SERVERS = [
    { id: 'work', name: 'Work', server_url: 'https://work.example', token_auth_method: 'client_secret_basic', APP },
  ]
  expect(await resolve({ openid_connect: { SERVERS } })).toMatchObject([
    { id: 'work', name: 'Work', path: 'oidc/work', clientId: 'id' },
  ])
})

test.for([
  [undefined, undefined, undefined],
  [false, undefined, undefined],
  [true, undefined, true],
  [true, false, false],
  [false, true, true],
])(
  'EMAIL_AUTHENTICATION %s and email_authentication %s give %s',
  async ([EMAIL_AUTHENTICATION, email_authentication, expected]) => {
    const [app] = await resolve({
      google: { EMAIL_AUTHENTICATION, APP: { ...APP, settings: { email_authentication } } },
    })
    expect(app?.emailAuthentication).toBe(expected)
  },
)

test("one app is built from a record and its provider's shared settings", async () => {
  const app = await resolveApp(
    'gitlab',
    appRecordSchema.parse(APP),
    { GITLAB_URL: 'https://code.example', SCOPE: ['api'] },
    offline,
  )
  const { url } = await app.begin({ redirectUri: 'https://site.example/back', state: 's' })
  expect(url).toMatch(/^https:\/\/code.example\/oauth\/authorize\?.*&scope=api&/)
})

test.for([
  [{ gogle: {} }, 'gogle is not a known provider; did you mean google?'],
  [{ linkedin: {} }, 'linkedin is not a known provider; did you mean linkedin_oauth2?'],
  [{ 'something-else': {} }, 'something-else is not a known provider; use openid_connect'],
  [{ twitter: { APP } }, 'twitter is not supported: it uses OAuth 1; use twitter_oauth2.'],
  [{ google: { APP: { secret: 's' } } }, 'google.APP.client_id is required.'],
  [{ google: { SCOPES: ['email'] } }, 'google.SCOPES is not a setting; did you mean SCOPE?'],
  [
    { microsoft: { APP: { ...APP, settings: { tennant: 'x' } } } },
    'microsoft.APP.settings.tennant is not a setting; did you mean tenant?',
  ],
  [{ auth0: { APP } }, 'auth0.AUTH0_URL is required.'],
  [{ okta: { APP, OKTA_BASE_URL: 'https://org.example' } }, 'okta.OKTA_BASE_URL does not make a valid URL.'],
  [{ salesforce: { APP } }, 'salesforce.APP.key does not make a valid URL.'],
  [{ github: { APP, GITHUB_URL: 'http://git.example' } }, 'github.GITHUB_URL must use https'],
  [{ apple: { APP } }, 'apple.APP.key is required'],
  [
    { apple: { APP: { ...APP, key: 'T', certificate_key: 'nonsense' } } },
    'apple.APP.settings.certificate_key must be the text of the .p8 file',
  ],
  [{ oauth2: { APP: { ...APP, provider_id: 'a' } } }, 'oauth2.APP.settings.authorize_url is required.'],
  [{ openid_connect: { APPS: [oidc('a')] } }, 'openid_connect.APPS[0].settings.server_url is required.'],
  [
    { openid_connect: { APPS: [oidc('a', 'http://127.0.0.1.example')] } },
    'openid_connect.APPS[0].settings.server_url must use https',
  ],
  [{ openid_connect: { APP: oidc(undefined, 'https://a.example') } }, 'openid_connect.APP.provider_id is required'],
  [{ openid_connect: { APP: oidc('a/b', 'https://a.example') } }, 'openid_connect.APP.provider_id is required'],
  [
    { openid_connect: { APPS: [oidc('a', 'https://a.example'), oidc('a', 'https://b.example')] } },
    'openid_connect.APPS[1].provider_id must differ',
  ],
  [
    { gitlab: { APPS: [APP, { ...APP, settings: { gitlab_url: 'https://code.example' } }] } },
    'gitlab.APPS[1].provider_id must differ',
  ],
] as const)('%j stops start-up', async ([setting, message]) => {
  await expect(resolve(setting)).rejects.toThrow(`SOCIALACCOUNT_PROVIDERS.${message}`)
  await expect(resolve(setting)).rejects.toBeInstanceOf(ProviderSettingsError)
})

test('a definition that checks ID tokens must name their issuer', async () => {
  const urls = { authorizeUrl: 'https://a.example/a', tokenUrl: 'https://a.example/t', jwksUrl: 'https://a.example/k' }
  const customProviders = [{ id: 'acme', name: 'Acme', uid: 'sub', ...urls }]
  await expect(resolve({ acme: { APP } }, { customProviders })).rejects.toThrow('needs issuer and jwksUrl')
})

test.for([
  [{ APP: { clientId: 'x' } }, 'google.APP'],
  [{ APP: { client_id: 2 ** 60 } }, 'google.APP.client_id'],
  [{ VERIFIED_EMAIL: 'false' }, 'google.VERIFIED_EMAIL'],
  [{ APP: { settings: { trust_access_token: 'no' } } }, 'google.APP.settings.trust_access_token'],
])('the schema refuses %j', ([google, path]) => {
  expect(providersSchema.safeParse({ google }).error?.issues[0]?.path.join('.')).toBe(path)
})

test('the catalogue waits for a provider, and the libraries for a login', () => {
  const spy = `import { writeSync } from 'node:fs'
    export function load(url, context, next) {
      const name = /oauth4webapi|jose|catalogue/.exec(url)
      if (name) writeSync(1, name[0] + ' ')
      return next(url, context)
    }`
  const script = `import { register } from 'node:module'
    import { writeSync } from 'node:fs'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(spy)}`)})
    const { resolveApps } = await import(${JSON.stringify(new URL('../../src/platform/oauth/index.ts', import.meta.url))})
    await resolveApps({ dummy: {} })
    writeSync(1, '|')
    const [app] = await resolveApps({ github: { APP: { client_id: 'id' } } }, { fetch: () => Promise.reject() })
    writeSync(1, '|')
    await app.begin({ redirectUri: 'https://site.example/', state: 's' })`

  const output = execFileSync(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', script], {
    encoding: 'utf8',
  })
  const loaded = output.split('|').map((names) => [...new Set(names.split(' ').filter(Boolean))].sort())
  expect(loaded).toEqual([[], ['catalogue'], ['jose', 'oauth4webapi']])
})
