import { describe, expect, test } from 'vitest'
import { findDeploymentFaults } from '../../src/core/settings/deployment.ts'
import { findSettings, loadSettings } from '../../src/core/settings/load.ts'
import { nestSettings, resolveSettings } from '../../src/core/settings/resolve.ts'
import { makeFolder } from '../support/files.ts'
import { openSite, PASSWORD, SECRET_KEY } from '../support/site.ts'

const REQUIRED = { SECRET_KEY, BASE_URL: 'https://example.com' }

async function read(environment, files) {
  const { values, warnings } = await findSettings({
    folder: makeFolder(files),
    environment: { ...REQUIRED, ...environment },
  })
  const { settings, notices } = resolveSettings(nestSettings(values))
  return { ...settings, notices: [...warnings, ...notices] }
}

describe('the environment is read as people mean it', () => {
  test.each(['true', 'True', '1', 'yes', ' on '])('%j is true', async (text) => {
    expect((await read({ ACCOUNT_LOGIN_BY_CODE_ENABLED: text })).account.loginByCodeEnabled).toBe(true)
  })

  test.each(['["email","username"]', 'email, username', "{'email', 'username'}", "('email', 'username',)"])(
    '%s is a list',
    async (text) => {
      expect((await read({ ACCOUNT_LOGIN_METHODS: text })).account.loginMethods).toEqual(['email', 'username'])
    },
  )

  test('"none" is a mode where it is one, and null elsewhere', async () => {
    const { account } = await read({ ACCOUNT_EMAIL_VERIFICATION: 'none', ACCOUNT_MAX_EMAIL_ADDRESSES: 'None' })

    expect(account).toMatchObject({ emailVerification: 'none', maxEmailAddresses: null })
  })

  test('custom fields and types are JSON', async () => {
    const { account } = await read({
      ACCOUNT_USER_FIELDS: '{"age":{"type":"integer","minimum":0,"required":true}}',
      ACCOUNT_USER_TYPES: '{"shop":{"login_redirect_url":"/shop/"},"customer":{}}',
    })

    expect(account).toMatchObject({
      userFields: [{ name: 'age', isRequired: true }],
      userTypes: { shop: { loginRedirectUrl: '/shop/' } },
    })
  })
})

test('the environment wins over .env, and that over the settings file', async () => {
  const files = {
    'anteroom.config.ts': "const port: number = 1\nexport default { port, host: 'file', site: { name: 'File' } }",
    '.env': '\ufeffPORT=2\r\nHOST="dotenv" # where\r\n',
  }

  expect(await read({ PORT: '3' }, files)).toMatchObject({ port: 3, host: 'dotenv', site: { name: 'File' } })
})

test("one site's .env reaches its settings file, but neither another site nor the host", async () => {
  const file = 'export default { host: process.env.SITE_NAME }'
  const folders = ['a', 'b'].map((name) => makeFolder({ '.env': `SITE_NAME=${name}`, 'anteroom.config.js': file }))

  expect(await Promise.all(folders.map((folder) => loadSettings({ folder })))).toMatchObject([
    { host: 'a', site: { name: 'a' } },
    { host: 'b', site: { name: 'b' } },
  ])
  expect(process.env.SITE_NAME).toBeUndefined()
})

test.for([
  [{ SMS_ALLOWED_COUNTRIES: 'NL,UK' }, /holds "UK"; use "GB"/],
  [{ ACCOUNT_LOGIN_METHODS: 'email,usrname' }, /holds "usrname"/],
  [{ ACCOUNT_PHONE_DEFAULT_COUNTRY: 'QQ' }, /two-letter country code/],
  [{ SOCIALACCOUNT_PROVIDERS: '{"github": {"client_id": "a", "secret": "b"}}' }, /github.client_id .*under "APP"/],
])('%o is refused, with the cause', async ([environment, message]) => {
  await expect(read(environment)).rejects.toThrow(message)
})

test('a value that .env cuts at a "#" gets a warning', async () => {
  const lines = [
    'SITE_ACCENT_COLOR=#0a7d55',
    'DJANGO_SECRET_KEY=abc#def',
    'SITE_NAME="No#1"',
    'PORT=1 # why',
    'OURS=a#b',
  ]
  const { notices } = await read({}, { '.env': lines.join('\n') })

  expect(notices).toEqual([
    expect.stringMatching(/^SITE_ACCENT_COLOR in .env ends at its "#"/),
    expect.stringMatching(/^DJANGO_SECRET_KEY in .env/),
  ])
})

test('the names in old tutorials work, with a notice', async () => {
  const { account, notices } = await read({
    ACCOUNT_AUTHENTICATION_METHOD: 'email',
    ACCOUNT_EMAIL_REQUIRED: 'True',
    ACCOUNT_USERNAME_REQUIRED: 'False',
    ACCOUNT_LOGIN_ATTEMPTS_LIMIT: '3',
    ACCOUNT_ADAPTER: 'shop.adapter.Adapter',
    ACCOUNT_EMAIL_VERIFICATON: 'none',
  })

  expect(account).toMatchObject({
    loginMethods: ['email'],
    signupFields: ['email*', 'password1*', 'password2*'],
    rateLimits: { login_failed: '10/m/ip,3/300s/key' },
  })
  expect(notices.join('\n')).toMatch(
    /did you mean ACCOUNT_EMAIL_VERIFICATION\?[\s\S]+is deprecated[\s\S]+ACCOUNT_ADAPTER has no effect/,
  )
})

test.each([
  [{ SECRET_KEY: undefined }, /^SECRET_KEY is not set/],
  [{ SECRET_KEY: 'a'.repeat(50) }, /^SECRET_KEY is not usable/],
  [
    { ACCOUNT_EMAIL_VERIFICATION: 'required' },
    'ACCOUNT_EMAIL_VERIFICATION is "required"; use "mandatory", "optional" or "none".',
  ],
  [{ ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED: '1' }, /BY_CODE_ENABLED needs ACCOUNT_EMAIL_VERIFICATION/],
  [{ SECRET_KEY_FALLBACKS: 'k2v9mx7q4we8rt1y5u3i,6o0pa1s2d3f4g5h6j7k8' }, /^SECRET_KEY_FALLBACKS.* holds a comma/],
  [
    { AUTH_PASSWORD_VALIDATORS: '[{"NAME":"common","OPTIONS":{"password_list_path":"lost.gz"}}]' },
    /lost.gz, which cannot/,
  ],
  [{ ACCOUNT_SIGNUP_FORM_HONEYPOT_FIELD: 'email' }, /HONEYPOT_FIELD names a field of the form/],
  [{ ACCOUNT_RATE_LIMITS: '{"login":"often"}' }, /^ACCOUNT_RATE_LIMITS/],
  [{ BASE_URL: 'http://example.com', SESSION_COOKIE_SAMESITE: 'None' }, /^SESSION_COOKIE_SAMESITE/],
  [{ DATABASE_URL: 'mysql://user:hunter2@host/db' }, /^DATABASE_URL is not usable; [^2]+$/],
])('%j stops the start, by name', async (environment, message) => {
  await expect(read(environment)).rejects.toThrow(message)
})

test('a key is the same with the line break that its file gave it, also as a fallback', async () => {
  const key = 'k2v9mx7q4we8rt1y5u3i6o0pa1s2d3f4g5h6j7k8'

  expect(await read({ SECRET_KEY: `${key}\n`, SECRET_KEY_FALLBACKS: JSON.stringify([`${key}\n`]) })).toMatchObject({
    secretKey: key,
    secretKeyFallbacks: [key],
  })
})

test.each([
  [{ ACCOUNT_PASSWORD_MIN_LENGTH: '14' }, /MIN_LENGTH has no effect.*"min_length": 14/],
  [
    { SIMPLE_JWT: '{"REVOKE_TOKEN_CLAIM": "hash_password", "ON_LOGIN_FAILED": "a.b"}' },
    /REVOKE_TOKEN_CLAIM has no effect/,
  ],
])('%j starts, with a notice', async (environment, notice) => {
  expect((await read(environment)).notices.join()).toMatch(notice)
})

test('an unknown key in code is an error that suggests the nearest', () => {
  const settings = { secretKey: SECRET_KEY, baseUrl: 'https://example.com', account: { loginMethod: ['email'] } }

  expect(() => resolveSettings(settings)).toThrow(
    'account.loginMethod is not a setting; did you mean account.loginMethods?',
  )
})

test('a front-end address that is missing is a warning, a deployment fault, and no 500', async () => {
  const site = await openSite({ headless: { only: true } })
  const { email } = await site.createUser()

  expect((await read({ HEADLESS_ONLY: '1' })).notices.join()).toContain('account_reset_password_from_key')
  expect(findDeploymentFaults(site.parts.settings).join()).toContain('account_reset_password_from_key')
  expect(await site.app().post('auth/password/request', { email })).toHaveStatus(200)
  expect(await site.browser().submit('/accounts/login/', { login: email, password: PASSWORD })).toHaveStatus(404)
})
