import { z } from 'zod'
import { isHttps } from './derived.ts'
import type { Finding, SettingsChecks } from './finding.ts'
import { cookieDomain, cookieName, cookiePath, count, flag, sameSite } from './kinds.ts'
import { isRsaKey } from './rsa-key.ts'
import type { Settings } from './schema.ts'

const SHAPED_BY_FIELDS = 'declare custom fields in ACCOUNT_USER_FIELDS'
const IS_PYTHON = 'it names Python code'

/** Keys that a pasted settings.py may hold, and what to say of each. */
const IDLE_REST_KEYS = {
  LOGIN_SERIALIZER: 'use ACCOUNT_LOGIN_METHODS, or the checkLogin hook',
  TOKEN_SERIALIZER: IS_PYTHON,
  JWT_SERIALIZER: IS_PYTHON,
  JWT_SERIALIZER_WITH_EXPIRATION: IS_PYTHON,
  JWT_TOKEN_CLAIMS_SERIALIZER: 'use the accessTokenClaims hook',
  USER_DETAILS_SERIALIZER: `${SHAPED_BY_FIELDS}, or use the serializeUser hook`,
  PASSWORD_RESET_SERIALIZER: 'put the reset page in HEADLESS_FRONTEND_URLS',
  PASSWORD_RESET_CONFIRM_SERIALIZER: IS_PYTHON,
  PASSWORD_CHANGE_SERIALIZER: IS_PYTHON,
  REGISTER_SERIALIZER: SHAPED_BY_FIELDS,
  REGISTER_PERMISSION_CLASSES: 'use ACCOUNT_SIGNUP_MODE, or the isOpenForSignup hook',
  TOKEN_CREATOR: IS_PYTHON,
}

const IDLE_JWT_KEYS = {
  BLACKLIST_AFTER_ROTATION: 'a replaced refresh token is always refused',
  UPDATE_LAST_LOGIN: 'every login is recorded',
  VERIFYING_KEY: 'it follows from SIGNING_KEY',
  LEEWAY: 'a token ends at its exp',
  USER_ID_FIELD: 'tokens name the user by id',
  AUTH_HEADER_NAME: 'tokens go in the Authorization header',
  TOKEN_TYPE_CLAIM: 'the claim is token_type',
  JTI_CLAIM: 'the claim is jti',
  JWK_URL: "only this server's tokens are accepted",
  CHECK_REVOKE_TOKEN: 'a change of password always revokes tokens',
  REVOKE_TOKEN_CLAIM: 'a change of password always revokes tokens',
  ON_LOGIN_SUCCESS: 'use the event user.logged_in',
  ON_LOGIN_FAILED: 'use the event user.login_failed',
  CHECK_USER_IS_ACTIVE: 'an inactive user is always refused',
  SLIDING_TOKEN_LIFETIME: 'there are no sliding tokens',
  SLIDING_TOKEN_REFRESH_LIFETIME: 'there are no sliding tokens',
  SLIDING_TOKEN_REFRESH_EXP_CLAIM: 'there are no sliding tokens',
  AUTH_TOKEN_CLASSES: IS_PYTHON,
  JSON_ENCODER: IS_PYTHON,
  TOKEN_USER_CLASS: IS_PYTHON,
  TOKEN_OBTAIN_SERIALIZER: 'use the accessTokenClaims hook',
  TOKEN_REFRESH_SERIALIZER: IS_PYTHON,
  TOKEN_VERIFY_SERIALIZER: IS_PYTHON,
  TOKEN_BLACKLIST_SERIALIZER: IS_PYTHON,
  SLIDING_TOKEN_OBTAIN_SERIALIZER: IS_PYTHON,
  SLIDING_TOKEN_REFRESH_SERIALIZER: IS_PYTHON,
  USER_AUTHENTICATION_RULE: 'use the checkLogin hook',
}

function tolerated(keys: Record<string, string>): Record<never, never> {
  return Object.fromEntries(Object.keys(keys).map((key) => [key, z.unknown().optional()]))
}

const restAuth = z.strictObject({
  SESSION_LOGIN: flag.default(true),
  USE_JWT: flag.default(false),
  TOKEN_MODEL: z.union([z.string(), flag, z.null()], { error: 'use null to turn keys off' }).default(true),
  OLD_PASSWORD_FIELD_ENABLED: flag.default(false),
  LOGOUT_ON_PASSWORD_CHANGE: flag.default(false),
  // Either way a link comes from BASE_URL, and never from the request.
  PASSWORD_RESET_USE_SITES_DOMAIN: flag.default(false),
  JWT_AUTH_COOKIE: cookieName.nullable().default(null),
  JWT_AUTH_REFRESH_COOKIE: cookieName.nullable().default(null),
  JWT_AUTH_REFRESH_COOKIE_PATH: cookiePath.default('/'),
  JWT_AUTH_SECURE: flag.default(false),
  JWT_AUTH_HTTPONLY: flag.default(true),
  JWT_AUTH_SAMESITE: sameSite.default('Lax'),
  JWT_AUTH_COOKIE_DOMAIN: cookieDomain.nullable().default(null),
  JWT_AUTH_RETURN_EXPIRATION: flag.default(false),
  JWT_AUTH_COOKIE_USE_CSRF: flag.default(false),
  JWT_AUTH_COOKIE_ENFORCE_CSRF_ON_UNAUTHENTICATED: flag.default(false),
  ...tolerated(IDLE_REST_KEYS),
})

const lifetime = z.int({ error: 'use a whole number of seconds' }).min(1)
const scheme = z.string().regex(/^[\w-]+$/)

const simpleJwt = z.strictObject({
  ACCESS_TOKEN_LIFETIME: lifetime.default(300),
  REFRESH_TOKEN_LIFETIME: lifetime.default(86_400),
  ROTATE_REFRESH_TOKENS: flag.default(false),
  ROTATION_GRACE_SECONDS: z.number().min(0).default(10),
  ALGORITHM: z.enum(['HS256', 'HS384', 'HS512', 'RS256', 'RS384', 'RS512']).default('HS256'),
  // A PEM key's line breaks may have come through a one-line variable as `\n`.
  SIGNING_KEY: z
    .string()
    .transform((key) => (key.startsWith('-----') ? key.replaceAll('\\n', '\n') : key))
    .default(''),
  AUDIENCE: z.string().nullable().default(null),
  ISSUER: z.string().nullable().default(null),
  AUTH_HEADER_TYPES: z
    .union([scheme.transform((word) => [word]), z.array(scheme).min(1)], { error: 'use a list such as ["Bearer"]' })
    .default(['Bearer']),
  USER_ID_CLAIM: z.string().min(1).default('user_id'),
  ...tolerated(IDLE_JWT_KEYS),
})

/** Top-level settings and groups, spread into the whole schema. */
export const restSettings = {
  restAuthPrefix: z
    .string()
    .regex(/^(?=.)\/?([\w.~-]+\/)*[\w.~-]*$/, { error: 'use a path such as "/dj-rest-auth"' })
    .transform((path) => `/${path}/`.replaceAll(/\/+/g, '/'))
    .nullable()
    .default(null)
    .describe("The path under which [dj-rest-auth's routes](rest.md) are served. Null serves none."),
  restAuth: restAuth.default(restAuth.parse({})).describe("dj-rest-auth's own [map of options](rest.md#rest_auth)."),
  simpleJwt: simpleJwt.default(simpleJwt.parse({})).meta({
    secret: true,
    description: "Simple JWT's [map of options](rest.md#simple_jwt), with lifetimes in seconds.",
  }),
  restAuthKeyAge: count
    .nullable()
    .default(null)
    .describe('Seconds that a token key lasts after it was last used. Null gives `SESSION_COOKIE_AGE`.'),
  restAuthBasic: flag.default(false).describe('Accepts HTTP Basic authentication wherever a token key is accepted.'),
  restAuthSocialStateRequired: flag
    .default(false)
    .describe("Takes a provider's `code` only with the `state` that `auth-server/` gave."),
  restAuthSocialCallbackUrl: z
    .union([z.string().min(1), z.record(z.string(), z.string().min(1))], {
      error: 'use a URL, or a map of providers to URLs',
    })
    .nullable()
    .default(null)
    .describe("The `redirect_uri` with which clients obtain a provider's `code`, or a map of one for each provider."),
}

export function issuesRestKeys({ restAuth }: Settings): boolean {
  return Boolean(restAuth.TOKEN_MODEL) && !restAuth.USE_JWT
}

function cookieContradictions(settings: Settings): Finding[] {
  const { restAuth, session, csrf } = settings
  const cookies = [
    { name: restAuth.JWT_AUTH_COOKIE, path: '/' },
    { name: restAuth.JWT_AUTH_REFRESH_COOKIE, path: restAuth.JWT_AUTH_REFRESH_COOKIE_PATH },
  ].flatMap(({ name, path }) => (name ? [{ name, path }] : []))
  const names = [session.cookieName, csrf.cookieName, ...cookies.map(({ name }) => name)]
  const isCrossSite = String(restAuth.JWT_AUTH_SAMESITE).toLowerCase() === 'none'
  const needsSecure = cookies.some(({ name }) => isCrossSite || /^__(Host|Secure)-/i.test(name))
  return [
    [new Set(names).size < names.length, "REST_AUTH's JWT cookies need names that no other cookie has."],
    [
      needsSecure && !restAuth.JWT_AUTH_SECURE && !isHttps(settings),
      'REST_AUTH gives a JWT cookie SameSite "None" or a prefix, which needs an https BASE_URL, or JWT_AUTH_SECURE.',
    ],
    [
      cookies.some(({ name, path }) => /^__Host-/i.test(name) && (path !== '/' || restAuth.JWT_AUTH_COOKIE_DOMAIN)),
      'REST_AUTH names a JWT cookie "__Host-…", which allows it no domain or path.',
    ],
  ]
}

function signingContradiction({ simpleJwt: { ALGORITHM, SIGNING_KEY } }: Settings): Finding {
  if (ALGORITHM.startsWith('HS'))
    return [SIGNING_KEY && SIGNING_KEY.length < 32, 'SIMPLE_JWT.SIGNING_KEY is too short; use 32 characters or more.']
  return [!isRsaKey(SIGNING_KEY), 'SIMPLE_JWT.SIGNING_KEY must be an RSA private key of 2048 bits or more, as PEM.']
}

function idleKeys(name: string, given: object, advice: Record<string, string>): Finding[] {
  return Object.entries(advice).map(([key, text]) => [
    key in given,
    `${name}.${key} has no effect in anteroom: ${text}.`,
  ])
}

export const restChecks: SettingsChecks = {
  contradictions(settings) {
    const { SESSION_LOGIN, USE_JWT, TOKEN_MODEL } = settings.restAuth
    return [
      [!SESSION_LOGIN && !USE_JWT && !TOKEN_MODEL, 'REST_AUTH needs one of SESSION_LOGIN, USE_JWT and TOKEN_MODEL on.'],
      [
        settings.restAuthPrefix === '/accounts/' && !settings.headless.only,
        'REST_AUTH_PREFIX is where the built-in pages are; choose another, or set HEADLESS_ONLY.',
      ],
      ...(USE_JWT ? [...cookieContradictions(settings), signingContradiction(settings)] : []),
    ]
  },
  doubts: (settings) => [
    [
      settings.restAuthPrefix === null && JSON.stringify(settings.restAuth) !== JSON.stringify(restAuth.parse({})),
      'REST_AUTH is set, but its routes are off until REST_AUTH_PREFIX is.',
    ],
    ...idleKeys('REST_AUTH', settings.restAuth, IDLE_REST_KEYS),
    ...idleKeys('SIMPLE_JWT', settings.simpleJwt, IDLE_JWT_KEYS),
  ],
}
