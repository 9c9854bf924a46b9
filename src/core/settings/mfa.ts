import { isIP } from 'node:net'
import { z } from 'zod'
import { signupField } from './derived.ts'
import type { SettingsChecks } from './finding.ts'
import { cookieDomain, cookieName, cookiePath, count, flag, sameSite } from './kinds.ts'
import type { Settings } from './schema.ts'

function followsSession<Kind extends z.ZodType>(kind: Kind, meaning: string) {
  return kind.nullable().default(null).describe(`${meaning} Null follows the session cookie.`)
}

export const mfaSettings = z.strictObject({
  supportedTypes: z
    .array(z.enum(['recovery_codes', 'totp', 'webauthn']))
    .default(['recovery_codes', 'totp'])
    .describe('The kinds of second factor on offer. Whoever has one of another kind is still asked for a factor.'),
  required: z
    .union([flag, z.literal('staff')], { error: 'use true, false or "staff"' })
    .default(false)
    .describe('Makes everyone, or staff and superusers, set up a second factor before their login completes.'),
  allowUnverifiedEmail: flag
    .default(false)
    .describe("Lets an account have both a factor and an unverified address, which can lock that address's owner out."),

  recoveryCodeCount: count.max(100).default(10).describe('How many recovery codes make a set.'),
  recoveryCodeDigits: z.int().min(4).max(64).default(8).describe('The digits in a recovery code.'),
  recoveryCodesShowOnce: flag.default(false).describe('Shows a set of recovery codes only the first time.'),

  totpPeriod: count.default(30).describe('Seconds that a code lasts. Apps that are set up keep the period they got.'),
  totpDigits: z.int().min(4).max(10).default(6).describe('The digits in a code. Apps that are set up keep theirs.'),
  totpTolerance: z
    .int()
    .min(0)
    .max(100)
    .default(0)
    .describe('How many periods before and after the present one are also accepted.'),
  totpIssuer: z.string().default('').describe("The name that authenticator apps show. Empty gives the site's name."),
  totpInsecureBypassCode: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe('A code that every authenticator app is taken to show. Needs `DEBUG`.'),

  passkeyLoginEnabled: flag.default(false).describe('Offers login with a passkey alone. Needs the `webauthn` type.'),
  passkeySignupEnabled: flag
    .default(false)
    .describe('Offers signup with a passkey instead of a password. Needs mandatory verification by code.'),
  webauthnRpId: z
    .string()
    .regex(/^[a-z\d-]+(\.[a-z\d-]+)*$/, { error: 'use a domain in lower case, such as "example.com"' })
    .nullable()
    .default(null)
    .describe('The domain that keys belong to. Null gives the host of `BASE_URL`. Changing it voids every key.'),
  webauthnAllowedOrigins: z
    .array(z.string().regex(/^[a-z][a-z\d+.-]*:[^\s*]*[^\s*/]$/, { error: 'use whole origins, with no "*" or path' }))
    .default([])
    .describe('Origins that may use keys besides `BASE_URL` and `CSRF_TRUSTED_ORIGINS`: `android:apk-key-hash:…`.'),
  webauthnAllowInsecureOrigin: flag.default(false).describe('Accepts keys from any origin. For development.'),

  trustEnabled: flag
    .default(false)
    .describe('Offers, after the second factor, to skip it in this browser from now on.'),
  trustCookieAge: count.default(1_209_600).describe('Seconds that a browser stays trusted.'),
  trustCookieName: cookieName.default('mfa_trusted').describe('The cookie that marks a trusted browser.'),
  trustCookieDomain: followsSession(cookieDomain, 'Its `Domain`.'),
  trustCookiePath: followsSession(cookiePath, 'Its `Path`.'),
  trustCookieHttponly: followsSession(flag, 'Whether it is hidden from scripts.'),
  trustCookieSecure: followsSession(flag, 'Makes it `Secure` under `http` too.'),
  trustCookieSamesite: followsSession(sameSite, 'Its `SameSite`. False leaves the attribute out.'),
})

/** The kinds that can stand between a password and a session. Recovery codes only stand in for these. */
export function enrollableTypes({ mfa }: Settings): ('totp' | 'webauthn')[] {
  return (['totp', 'webauthn'] as const).filter((type) => mfa.supportedTypes.includes(type))
}

export function mayRequireMfa({ mfa, hooks }: Settings): boolean {
  return mfa.required !== false || hooks.isMfaRequired !== undefined
}

export function hasPasskeyLogin({ mfa, socialaccount }: Settings): boolean {
  return mfa.passkeyLoginEnabled && mfa.supportedTypes.includes('webauthn') && !socialaccount.only
}

export function hasPasskeySignup({ mfa, socialaccount }: Settings): boolean {
  return mfa.passkeySignupEnabled && mfa.supportedTypes.includes('webauthn') && !socialaccount.only
}

export function relyingPartyId({ mfa, baseUrl }: Settings): string {
  return mfa.webauthnRpId ?? new URL(baseUrl).hostname
}

export const mfaChecks: SettingsChecks = {
  contradictions(settings) {
    const { mfa, account } = settings
    const verifiesByCode = account.emailVerification === 'mandatory' && account.emailVerificationByCodeEnabled
    return [
      [
        mfa.totpInsecureBypassCode !== null && !settings.debug,
        'MFA_TOTP_INSECURE_BYPASS_CODE passes for every authenticator app; unset it, or turn DEBUG on.',
      ],
      [
        mfa.passkeySignupEnabled && !(verifiesByCode && signupField(settings, 'email') === 'required'),
        'MFA_PASSKEY_SIGNUP_ENABLED needs "email*" in ACCOUNT_SIGNUP_FIELDS, ACCOUNT_EMAIL_VERIFICATION "mandatory" ' +
          'and ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED.',
      ],
      [
        mayRequireMfa(settings) && enrollableTypes(settings).length === 0,
        'MFA_REQUIRED and the hook isMfaRequired need "totp" or "webauthn" in MFA_SUPPORTED_TYPES.',
      ],
    ]
  },

  doubts(settings) {
    const { mfa, account } = settings
    const hasKeys = mfa.supportedTypes.includes('webauthn')
    return [
      [
        (mfa.passkeyLoginEnabled || mfa.passkeySignupEnabled) && !hasKeys,
        'Passkeys are turned on, which has no effect without "webauthn" in MFA_SUPPORTED_TYPES.',
      ],
      [
        hasPasskeySignup(settings) && !mfa.passkeyLoginEnabled,
        'MFA_PASSKEY_SIGNUP_ENABLED makes passkeys that cannot log in; turn MFA_PASSKEY_LOGIN_ENABLED on.',
      ],
      [
        hasKeys && isIP(relyingPartyId(settings).replaceAll(/[[\]]/g, '')),
        'Browsers use no security key or passkey on an IP address; give BASE_URL a host name, such as localhost.',
      ],
      [
        mfa.required && account.emailVerification === 'none' && !mfa.allowUnverifiedEmail,
        'MFA_REQUIRED makes people verify their address first, though ACCOUNT_EMAIL_VERIFICATION is "none"; ' +
          'MFA_ALLOW_UNVERIFIED_EMAIL spares them that.',
      ],
    ]
  },

  hazards: ({ mfa }) => [
    [
      mfa.webauthnAllowInsecureOrigin,
      'MFA_WEBAUTHN_ALLOW_INSECURE_ORIGIN is on, so keys are accepted from any origin.',
    ],
  ],
}
