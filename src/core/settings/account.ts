import { z } from 'zod'
import { codeFormat, count, country, flag, headerName, link, quota, rates, seconds, texts } from './kinds.ts'
import { fieldDeclarations, userTypeDeclarations } from './user-fields.ts'

export const allauthSettings = z.strictObject({
  userCodeFormat: codeFormat.default({}).describe('The format of typed codes: `numeric`, `length` and `dashed`.'),
  trustedProxyCount: z
    .int()
    .min(0)
    .default(0)
    .describe(
      "How many proxies stand in front. The client's address is that many from the right of `X-Forwarded-For`.",
    ),
  trustedClientIpHeader: headerName
    .nullable()
    .default(null)
    .describe("A header that is the only source of the client's address, such as `CF-Connecting-IP`."),
})

const SIGNUP_FIELDS = ['email', 'email2', 'username', 'phone', 'password1', 'password2'] as const
export type SignupField = (typeof SIGNUP_FIELDS)[number]

export const LIMITED_ACTIONS = [
  'login',
  'login_failed',
  'signup',
  'reset_password',
  'reset_password_from_key',
  'change_password',
  'manage_email',
  'change_phone',
  'reauthenticate',
  'request_login_code',
  'confirm_email',
  'verify_phone',
  'update_profile',
  'demand_login_code',
  'provider_redirect',
  'passkey_challenge',
  'export_data',
  'administer',
  'open_reset_link',
] as const
export type LimitedAction = (typeof LIMITED_ACTIONS)[number]

export const ALLAUTH_MIN_LENGTH = 6

export const verificationMode = z.enum(['mandatory', 'optional', 'none'])
export type VerificationMode = z.infer<typeof verificationMode>

const ownFormat = codeFormat.nullable().default(null).describe('Their format. Null gives `ALLAUTH_USER_CODE_FORMAT`.')

const general = {
  preventEnumeration: z
    .union([flag, z.literal('strict')], { error: 'use true, false or "strict"' })
    .default(true)
    .describe('Conceals which addresses have accounts. `"strict"` also lets a signup take an address that is in use.'),
  rateLimits: z
    .union([z.literal(false), z.partialRecord(z.enum(LIMITED_ACTIONS), rates.nullable())], {
      error: `use false, or a map to rates such as "5/m/ip" from: ${LIMITED_ACTIONS.join(', ')}`,
    })
    .default({})
    .describe('Merged over the [default limits](security.md#rate-limits). False turns them all off.'),
  defaultHttpProtocol: z
    .enum(['http', 'https'])
    .default('http')
    .describe('`https` forces that scheme on links in mail.'),
  templateExtension: z.string().regex(/^\w+$/).default('html').describe('The extension of overriding HTML templates.'),
  reauthenticationRequired: flag
    .default(false)
    .describe('Changes to addresses, the number, the username and providers need a recent authentication.'),
  reauthenticationInFull: flag
    .default(false)
    .describe('Reauthenticating takes the password and the second factor. Whoever has neither logs in anew.'),
  reauthenticationTimeout: z.number().min(0).default(300).describe('Seconds that an authentication counts as recent.'),
}

const signup = {
  signupMode: z
    .enum(['open', 'invite', 'closed'])
    .default('open')
    .describe('Who may sign up: anyone, those who were [invited](users.md#invitations), or nobody.'),
  invitationExpireDays: z.number().positive().default(7).describe('Days that an invitation lasts.'),
  userFields: fieldDeclarations.default([]).describe('[Custom fields](users.md#custom-fields) of every user.'),
  userTypes: userTypeDeclarations.default({}).describe('[Kinds of user](users.md#user-types), by name.'),
  defaultUserType: z.string().nullable().default(null).describe('The type of a signup that names none.'),
  signupFields: z
    .array(
      z.string().refine((name) => SIGNUP_FIELDS.some((field) => field === name.replace(/\*$/, '')), {
        error: `use ${SIGNUP_FIELDS.join(', ')}, each with a "*" if it is required`,
      }),
    )
    .default(['email', 'username*', 'password1*', 'password2*'])
    .describe('The fields of a signup, in order. `*` marks a required one; `email2` repeats the address.'),
  signupFormHoneypotField: z
    .string()
    .regex(/^[\w-]+$/)
    .nullable()
    .default(null)
    .describe('An off-screen field on the signup page. A signup that fills it looks accepted, and makes nothing.'),
  signupRedirectUrl: link.nullable().default(null).describe('Where a signup ends. Null gives `LOGIN_REDIRECT_URL`.'),
  usernameMinLength: z.int().min(0).default(1).describe('The shortest username.'),
  usernameBlacklist: texts.default([]).describe('Usernames that are refused, in any case.'),
  preserveUsernameCasing: flag.default(true).describe('False stores usernames in lower case. Look-ups ignore case.'),
  userModelUsernameField: z
    .string()
    .nullable()
    .default('username')
    .describe('Null means that users have no usernames.'),
}

const login = {
  loginMethods: z
    .array(z.enum(['username', 'email', 'phone']))
    .min(1)
    .default(['username'])
    .describe('What people log in with.'),
  loginTimeout: seconds.default(900).describe('Seconds that a half-finished login lasts, across all its stages.'),
  sessionRemember: flag
    .nullable()
    .default(null)
    .describe('On the login page, null shows "remember me"; true and false decide it.'),
  authenticatedLoginRedirects: flag.default(true).describe('The login and signup pages send on whoever is logged in.'),
  loginOnEmailConfirmation: flag
    .default(false)
    .describe('A link resumes the login that waits for it in the same session.'),
  loginOnPasswordReset: flag.default(false).describe('A completed reset starts a login.'),
  loginByCodeEnabled: flag.default(false).describe('Offers login with a mailed code instead of a password.'),
  loginByCodeRequired: z
    .union([flag, z.array(z.enum(['password', 'mfa', 'socialaccount']))], {
      error: 'use true, false or a list of "password", "mfa" and "socialaccount"',
    })
    .default(false)
    .describe('Demands a mailed code after every login, or after the listed methods.'),
  loginByCodeMaxAttempts: count.default(3).describe('Wrong login codes that end the login.'),
  loginByCodeTimeout: seconds.default(180).describe('Seconds that login codes last.'),
  loginByCodeFormat: ownFormat,
  loginByCodeSupportsResend: quota.default(false).describe('How often they can be resent. True is twice.'),
  loginByCodeLink: flag.default(false).describe('Login mails carry a [link beside the code](pages.md#login-links).'),
  loginByCodeTrustEnabled: flag
    .default(false)
    .describe('After a required code, offers to trust the browser and skip the next.'),
  logoutOnGet: flag.default(false).describe('Opening the logout page logs out, with no confirmation.'),
  logoutOnPasswordChange: flag.default(false).describe('Changing the password also ends the session that changed it.'),
  logoutRedirectUrl: link.nullable().default(null).describe('Where a logout ends. Null gives `LOGOUT_REDIRECT_URL`.'),
}

const passwords = {
  passwordMinLength: count
    .default(ALLAUTH_MIN_LENGTH)
    .describe('The shortest password, only while `AUTH_PASSWORD_VALIDATORS` is empty.'),
  passwordInputRenderValue: flag.default(false).describe('A form that is shown again keeps the typed password.'),
  passwordResetByCodeEnabled: flag.default(false).describe('A reset mails a code instead of a link.'),
  passwordResetByCodeMaxAttempts: count.default(3).describe('Wrong reset codes that end the reset.'),
  passwordResetByCodeTimeout: seconds.default(180).describe('Seconds that reset codes last.'),
  passwordResetByCodeFormat: ownFormat,
}

const email = {
  emailVerification: verificationMode
    .default('optional')
    .describe('`mandatory` holds a login until the address is verified; `optional` mails at signup; `none` does not.'),
  emailVerificationByCodeEnabled: flag.default(false).describe('Verification mails a code instead of a link.'),
  emailVerificationByCodeMaxAttempts: count.default(3).describe('Wrong verification codes that end the attempt.'),
  emailVerificationByCodeTimeout: seconds.default(900).describe('Seconds that verification codes last.'),
  emailVerificationByCodeFormat: ownFormat,
  emailVerificationSupportsResend: quota.default(false).describe('How often they can be resent. True is twice.'),
  emailVerificationSupportsChange: quota
    .default(false)
    .describe('How often a mistyped address can be corrected before the first login. True is twice.'),
  confirmEmailOnGet: flag
    .default(false)
    .describe("Opening the link verifies. A mail scanner's visit then does so too."),
  emailConfirmationExpireDays: z.number().positive().default(3).describe('Days that a verification link lasts.'),
  emailConfirmationAnonymousRedirectUrl: link
    .nullable()
    .default(null)
    .describe('Where verifying ends for someone logged out. Null gives `LOGIN_URL`.'),
  emailConfirmationAuthenticatedRedirectUrl: link
    .nullable()
    .default(null)
    .describe('Where verifying ends for someone logged in. Null gives `LOGIN_REDIRECT_URL`.'),
  uniqueEmail: flag.default(true).describe('At most one account holds an address verified.'),
  changeEmail: flag.default(false).describe('One address for each account: a new one replaces it once verified.'),
  maxEmailAddresses: count.nullable().default(null).describe('The most addresses on one account. Null gives 100.'),
  emailMaxLength: count.max(1000).default(254).describe('The longest address.'),
  allowedEmailDomains: texts
    .default([])
    .describe('If any are listed, new addresses must be at these or their subdomains.'),
  blockedEmailDomains: texts.default([]).describe('New addresses may not be at these or their subdomains.'),
  emailSubjectPrefix: z
    .string()
    .nullable()
    .default(null)
    .describe("Starts each subject. Null gives the site's name in brackets."),
  emailUnknownAccounts: flag
    .default(true)
    .describe('Tells an address with no account that it asked for a reset or a code.'),
  emailNotifications: flag.default(false).describe('Mails a notice when a password, address or second factor changes.'),
  notifyNewDevice: flag
    .default(false)
    .describe('Mails a notice of a login from a device that the account has not used.'),
  notifyPasswordVoided: flag
    .default(false)
    .describe('Mails a notice when [proof of an address voids a password](security.md#unverified-addresses).'),
}

const phone = {
  phoneDefaultCountry: country
    .nullable()
    .default(null)
    .describe('The country of a number that is typed without a country code, such as `NL`.'),
  phoneLoginVerifiedOnly: flag
    .default(false)
    .describe('A texted code logs in only by a number that was verified before. Any other counts as unknown.'),
  phoneVerificationEnabled: flag.default(true).describe('Holds a login until the number is verified.'),
  phoneVerificationMaxAttempts: count.default(3).describe('Wrong verification codes that end the attempt.'),
  phoneVerificationTimeout: seconds.default(900).describe('Seconds that verification codes last.'),
  phoneVerificationCodeFormat: ownFormat,
  phoneVerificationSupportsResend: quota.default(false).describe('How often they can be resent. True is twice.'),
  phoneVerificationSupportsChange: quota
    .default(false)
    .describe('How often a mistyped number can be corrected before the first login. True is twice.'),
}

export const accountSettings = z.strictObject({ ...general, ...signup, ...login, ...passwords, ...email, ...phone })
