import { z } from 'zod'

// Facebook's and Discord's ids are digits, which people write without quotes.
const text = z.union([z.string(), z.int().transform(String)])
const scope = z.union([z.array(z.string()), z.string().transform((names) => names.split(' ').filter(Boolean))])
const authParams = z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).transform(String))
const verifiedEmail = z.union([z.boolean(), z.array(z.string())])
const tokenAuthMethod = z.enum(['client_secret_basic', 'client_secret_post', ''])

// Loose, because each provider adds keys of its own. Those are checked when its apps are built.
export const appSettingsSchema = z.looseObject({
  scope: scope.optional(),
  auth_params: authParams.optional(),
  oauth_pkce_enabled: z.boolean().optional(),
  oidc_nonce_enabled: z.boolean().optional(),
  verified_email: verifiedEmail.optional(),
  email_authentication: z.boolean().optional(),
  hidden: z.boolean().optional(),
  trust_access_token: z.boolean().optional(),
  token_auth_method: tokenAuthMethod.optional(),
  issuer: z.string().optional(),
})

const appKeys = {
  name: z.string().optional(),
  provider_id: z.string().optional(),
  client_id: text.optional(),
  secret: text.optional(),
  key: text.optional(),
  settings: appSettingsSchema.optional(),
}

/** One registered app, as in `APP` or `APPS`. */
export const appRecordSchema = z.strictObject({ ...appKeys, certificate_key: z.string().optional() })

const deprecatedServer = z.looseObject({
  id: z.string(),
  name: z.string().optional(),
  server_url: z.string().optional(),
  token_auth_method: tokenAuthMethod.optional(),
  APP: appRecordSchema.optional(),
})

export const providerSchema = z
  .looseObject({
    APP: appRecordSchema.optional(),
    APPS: z.array(appRecordSchema).optional(),
    SERVERS: z.array(deprecatedServer).optional(),
    SCOPE: scope.optional(),
    AUTH_PARAMS: authParams.optional(),
    OAUTH_PKCE_ENABLED: z.boolean().optional(),
    VERIFIED_EMAIL: verifiedEmail.optional(),
    EMAIL_AUTHENTICATION: z.boolean().optional(),
  })
  .refine((provider) => !('client_id' in provider), { path: ['client_id'], error: 'put it and the secret under "APP"' })

/** `SOCIALACCOUNT_PROVIDERS`, as django-allauth's users write it. */
export const providersSchema = z.record(z.string(), providerSchema)

export type AppRecord = z.output<typeof appRecordSchema>
export type ProviderSettings = z.output<typeof providerSchema>
export type ProvidersSetting = z.output<typeof providersSchema>
