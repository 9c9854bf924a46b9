import type { Log } from '../../platform/log.ts'
import { canSendMail, hasUsernames, isHttps, jwtPrivateKeyPem, requiresLoginCode, signupField } from './derived.ts'
import { SettingsError } from './error.ts'
import { type Finding, report, type SettingsChecks } from './finding.ts'
import type { FrontendPage } from './headless.ts'
import { mfaChecks } from './mfa.ts'
import { passwordChecks } from './passwords.ts'
import { restChecks } from './rest.ts'
import { isRsaKey } from './rsa-key.ts'
import type { Settings } from './schema.ts'
import { socialChecks } from './socialaccount.ts'
import { phoneChecks, userChecks } from './user-checks.ts'

const AREAS: SettingsChecks[] = [passwordChecks, userChecks, phoneChecks, socialChecks, mfaChecks, restChecks]

/** Combinations with which anteroom does not start. */
export function findContradictions(settings: Settings): string[] {
  return report([
    ...accountContradictions(settings),
    ...cookieContradictions(settings),
    ...jwtContradictions(settings),
    ...AREAS.flatMap((area) => area.contradictions?.(settings) ?? []),
  ])
}

export function findHazards(settings: Settings): string[] {
  return report(AREAS.flatMap((area) => area.hazards?.(settings) ?? []))
}

/** A site may run without mail for a while, unless nobody could get in. The mail waits in the outbox. */
export function requireMailIfNeeded(settings: Settings, log: Log): void {
  if (canSendMail(settings)) return
  const advice = 'Set it to a URL such as "smtp://mail.example.com:587", or to "console:" to print mail.'
  if (settings.account.emailVerification === 'mandatory' || requiresLoginCode(settings)) {
    throw new SettingsError([`EMAIL_URL is not set, and with these settings nobody can log in without mail. ${advice}`])
  }
  log.warn({}, `EMAIL_URL is not set, so no mail goes out. ${advice}`)
}

function accountContradictions(settings: Settings): Finding[] {
  const { account } = settings
  const isMandatory = account.emailVerification === 'mandatory'
  return [
    [
      account.emailVerificationByCodeEnabled && !isMandatory,
      'ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED needs ACCOUNT_EMAIL_VERIFICATION to be "mandatory".',
    ],
    [
      isMandatory && signupField(settings, 'email') !== 'required',
      'ACCOUNT_EMAIL_VERIFICATION is "mandatory", which needs "email*" in ACCOUNT_SIGNUP_FIELDS.',
    ],
    [
      account.loginMethods.includes('email') && !account.uniqueEmail,
      'ACCOUNT_LOGIN_METHODS has "email", which needs ACCOUNT_UNIQUE_EMAIL to be true.',
    ],
    [
      !hasUsernames(settings) && signupField(settings, 'username'),
      'ACCOUNT_USER_MODEL_USERNAME_FIELD is null; take "username" out of ACCOUNT_SIGNUP_FIELDS.',
    ],
    [
      !hasUsernames(settings) && account.loginMethods.includes('username'),
      'ACCOUNT_USER_MODEL_USERNAME_FIELD is null; take "username" out of ACCOUNT_LOGIN_METHODS.',
    ],
    [
      account.loginByCodeLink && settings.headless.only,
      'ACCOUNT_LOGIN_BY_CODE_LINK leads to a built-in page, which HEADLESS_ONLY removes.',
    ],
    [
      account.changeEmail && account.maxEmailAddresses !== null && account.maxEmailAddresses !== 2,
      'ACCOUNT_CHANGE_EMAIL needs ACCOUNT_MAX_EMAIL_ADDRESSES to be null or 2.',
    ],
    [
      signupField(settings, 'email2') && !signupField(settings, 'email'),
      'ACCOUNT_SIGNUP_FIELDS has "email2", which needs "email".',
    ],
    [
      signupField(settings, 'password2') && !signupField(settings, 'password1'),
      'ACCOUNT_SIGNUP_FIELDS has "password2", which needs "password1".',
    ],
  ]
}

/** Browsers drop these cookies without a word, and nobody could log in. */
function cookieContradictions(settings: Settings): Finding[] {
  const cookies = [['SESSION', settings.session] as const, ['CSRF', settings.csrf] as const]
  return [
    ...cookies.flatMap(([prefix, cookie]): Finding[] => {
      const isSecure = cookie.cookieSecure || isHttps(settings)
      const needsSecure = `needs an https BASE_URL, or ${prefix}_COOKIE_SECURE.`
      return [
        [
          !isSecure && String(cookie.cookieSamesite).toLowerCase() === 'none',
          `${prefix}_COOKIE_SAMESITE "None" ${needsSecure}`,
        ],
        [!isSecure && /^__(Host|Secure)-/i.test(cookie.cookieName), `${prefix}_COOKIE_NAME's prefix ${needsSecure}`],
        [
          /^__Host-/i.test(cookie.cookieName) && (cookie.cookieDomain !== null || cookie.cookiePath !== '/'),
          `${prefix}_COOKIE_NAME starts with "__Host-", which allows no ${prefix}_COOKIE_DOMAIN or ${prefix}_COOKIE_PATH.`,
        ],
      ]
    }),
    [settings.session.cookieName === settings.csrf.cookieName, 'SESSION_COOKIE_NAME and CSRF_COOKIE_NAME must differ.'],
    [settings.secure.sslRedirect && !isHttps(settings), 'SECURE_SSL_REDIRECT needs an https BASE_URL to redirect to.'],
  ]
}

function jwtContradictions(settings: Settings): Finding[] {
  const { tokenStrategy, jwtAlgorithm, jwtPrivateKey } = settings.headless
  if (tokenStrategy !== 'jwt') return []
  if (jwtAlgorithm.startsWith('HS')) {
    return [
      [jwtPrivateKey && jwtPrivateKey.length < 32, 'HEADLESS_JWT_PRIVATE_KEY is too short; use 32 characters or more.'],
    ]
  }
  const advice = 'make one with `openssl genpkey -algorithm RSA`, or set HEADLESS_JWT_ALGORITHM to "HS256"'
  return [
    [
      !isRsaKey(jwtPrivateKeyPem(settings)),
      `HEADLESS_JWT_PRIVATE_KEY must be an RSA private key of 2048 bits or more, as PEM; ${advice}.`,
    ],
  ]
}

/** Combinations that work, but are probably not what was meant. */
export function findDoubts(settings: Settings): string[] {
  const { account } = settings
  return report([
    [
      !account.loginMethods.some((method) => signupField(settings, method) === 'required'),
      'No method in ACCOUNT_LOGIN_METHODS is required by ACCOUNT_SIGNUP_FIELDS, so some users could not log in.',
    ],
    [
      requiresLoginCode(settings) &&
        ![signupField(settings, 'email'), signupField(settings, 'phone')].includes('required'),
      'ACCOUNT_LOGIN_BY_CODE_REQUIRED locks out users with no address; put "email*" in ACCOUNT_SIGNUP_FIELDS.',
    ],
    ...missingFrontendUrls(settings).map((message): Finding => [true, message]),
    ...AREAS.flatMap((area) => area.doubts?.(settings) ?? []),
  ])
}

/** Without the built-in pages, the links in mail have nowhere to lead unless the front end's are named. */
export function missingFrontendUrls({ account, headless }: Settings): string[] {
  const needed: [FrontendPage, boolean][] = [
    ['account_confirm_email', !account.emailVerificationByCodeEnabled],
    ['account_reset_password_from_key', !account.passwordResetByCodeEnabled],
    ['account_reset_password', account.preventEnumeration !== false && account.emailVerification === 'mandatory'],
    [
      'account_signup',
      account.signupMode === 'invite' || (account.preventEnumeration !== false && account.emailUnknownAccounts),
    ],
  ]
  return needed
    .filter(([page, isNeeded]) => headless.only && isNeeded && !headless.frontendUrls[page])
    .map(
      ([page]) => `HEADLESS_ONLY is on and HEADLESS_FRONTEND_URLS lacks "${page}", so that link in mail leads nowhere.`,
    )
}
