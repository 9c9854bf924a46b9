import { z } from 'zod'
import { type AppOptions, type ProviderDefinition, providersSchema } from '../../platform/oauth/index.ts'
import { type VerificationMode, verificationMode } from './account.ts'
import { signupField } from './derived.ts'
import type { SettingsChecks } from './finding.ts'
import { callback, flag, seconds } from './kinds.ts'
import type { Settings } from './schema.ts'

const definition = z.custom<ProviderDefinition>(
  (value) => z.object({ id: z.string().regex(/^[\w-]+$/), name: z.string() }).safeParse(value).success,
  { error: 'use an object with a name, and an id of letters, digits, "_" and "-"' },
)

export const socialaccountSettings = z.strictObject({
  providers: providersSchema.default({}).meta({ secret: true, description: 'The providers and their apps.' }),
  customProviders: z
    .array(definition)
    .default([])
    .meta({ codeOnly: true, description: 'Providers of your own, beside those in the catalogue.' }),
  only: flag
    .default(false)
    .describe('Removes local signup, password login, and the management of passwords and addresses.'),
  autoSignup: flag.default(true).describe('Skips the signup form when what the provider says is enough.'),
  emailRequired: flag
    .nullable()
    .default(null)
    .describe('Whether a signup through a provider needs an address. Null follows `ACCOUNT_SIGNUP_FIELDS`.'),
  queryEmail: flag
    .nullable()
    .default(null)
    .describe('Asks providers for the address. Null follows `SOCIALACCOUNT_EMAIL_REQUIRED`.'),
  emailVerification: verificationMode
    .nullable()
    .default(null)
    .describe('The verification mode for provider logins. Null follows `ACCOUNT_EMAIL_VERIFICATION`.'),
  emailAuthentication: flag
    .default(false)
    .describe('Lets an address that a provider has verified log in to the account that holds it.'),
  emailAuthenticationAutoConnect: flag.default(false).describe('Also links the provider account at such a login.'),
  loginOnGet: flag.default(false).describe('Lets a GET start a provider login, with no page that asks first.'),
  idTokensWorkOnce: flag
    .default(false)
    .describe('Takes each ID token from a client only once. Otherwise that holds only for those with a `jti`.'),
  storeTokens: flag.default(false).describe("Keeps providers' access and refresh tokens, encrypted."),
  requestsTimeout: seconds.max(600).default(5).describe('Seconds to wait for each call to a provider.'),
  openidConnectUrlPrefix: z
    .string()
    .regex(/^([\w-]+(\/[\w-]+)*)?$/, { error: 'use a path segment such as "oidc", or nothing' })
    .default('oidc')
    .describe('The path segment before the id of an OpenID Connect provider. Empty leaves it out.'),
  fetch: callback<NonNullable<AppOptions['fetch']>>()
    .optional()
    .meta({ codeOnly: true, description: 'Makes the calls to providers, for example through a proxy.' }),
})

export function requiresProviderEmail(settings: Settings): boolean {
  // With no address to verify, the account could never be used.
  if (providerVerificationMode(settings) === 'mandatory') return true
  return settings.socialaccount.emailRequired ?? signupField(settings, 'email') === 'required'
}

export function providerVerificationMode({ socialaccount, account }: Settings): VerificationMode {
  return socialaccount.emailVerification ?? (socialaccount.only ? 'none' : account.emailVerification)
}

export const socialChecks: SettingsChecks = {
  contradictions(settings) {
    const { socialaccount, account } = settings
    return [
      [
        socialaccount.only && account.emailVerification !== 'none',
        'SOCIALACCOUNT_ONLY needs ACCOUNT_EMAIL_VERIFICATION to be "none".',
      ],
      [
        socialaccount.only && providerVerificationMode(settings) !== 'none',
        'SOCIALACCOUNT_ONLY needs SOCIALACCOUNT_EMAIL_VERIFICATION to be "none", or unset.',
      ],
      [
        socialaccount.only && account.loginByCodeEnabled,
        'SOCIALACCOUNT_ONLY needs ACCOUNT_LOGIN_BY_CODE_ENABLED to be false.',
      ],
    ]
  },
  hazards: ({ socialaccount }) => [
    [
      'dummy' in socialaccount.providers,
      'SOCIALACCOUNT_PROVIDERS has "dummy", which lets anyone log in as whoever they say they are. Take it out.',
    ],
  ],
}
