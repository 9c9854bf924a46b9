import type { ProviderDefinition } from './definition.ts'
import type { JsonObject } from './json.ts'

export interface AppOptions {
  /** Providers beside the catalogue. One with a catalogue entry's id replaces it. */
  customProviders?: readonly ProviderDefinition[]
  /** `SOCIALACCOUNT_QUERY_EMAIL`. Default: false. */
  queryEmail?: boolean
  /** `SOCIALACCOUNT_OPENID_CONNECT_URL_PREFIX`. Default: `oidc`. */
  oidcUrlPrefix?: string
  /** `SOCIALACCOUNT_REQUESTS_TIMEOUT`, for each call. Default: 5. */
  timeoutSeconds?: number
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Epoch milliseconds. */
  now?: () => number
}

/** An app registered at a provider. Its methods fail with a `ProviderError`. */
export interface ProviderApp {
  /** What accounts are stored under: the app's `provider_id`, else the provider's id. Apps may share one. */
  id: string
  /** The key in `SOCIALACCOUNT_PROVIDERS`. */
  provider: string
  name: string
  /** Equal for two apps if a uid means the same person at both. */
  server: string
  /** Empty for the dummy provider. */
  clientId: string
  /** Every client id that a token may name. Only Apple has more than one. */
  clientIds: string[]
  hidden: boolean
  /** Undefined leaves it to `SOCIALACCOUNT_EMAIL_AUTHENTICATION`. */
  emailAuthentication: boolean | undefined
  /** The URL segment before `/login/callback/`, such as `google` or `oidc/work`. */
  path: string
  supportsRedirect: boolean
  supportsToken: boolean
  openidConfigurationUrl: string | undefined
  /** Keys of the profile that come with the first login alone. */
  sentOnce: string[]

  /** Gives the address to send the browser to, and what to keep on the server until it returns. */
  begin(input: BeginInput): Promise<{ url: string; attempt: Attempt }>
  /** Finishes a login. The caller has checked and spent `state`, and passes the attempt that it kept under it. */
  complete(input: CompleteInput): Promise<ProviderLogin>
  /** Checks a token that a client got for itself. Given both, the ID token decides and the access token is dropped. */
  verifyToken(input: TokenInput): Promise<TokenLogin>
  /** The result keeps the given refresh token unless the provider sent a new one. */
  refresh(refreshToken: string): Promise<Tokens>
}

export interface BeginInput {
  redirectUri: string
  state: string
  extraScope?: readonly string[] | undefined
  /** May come from a visitor: those that carry the protocol's protections are ignored. */
  authParams?: Record<string, string> | undefined
  /** `reauthenticate`, or Facebook's `rerequest`. Others change nothing. */
  action?: string | undefined
  /** The parameters of the request to log in, for Shopify's `shop` and Battle.net's `region`. */
  parameters?: URLSearchParams | undefined
}

export interface CompleteInput {
  redirectUri: string
  /** The callback's query or form. With no attempt: `code`, and `code_verifier` if the client used PKCE. */
  parameters: URLSearchParams
  /** Left out only for a code that a client got for itself. */
  attempt?: Attempt | undefined
  /** A client saw the callback and passes on only a part of it, so a missing `iss` means nothing. */
  isRelayed?: boolean
}

export interface TokenInput {
  idToken?: string | undefined
  accessToken?: string | undefined
}

/** Plain JSON. It holds secrets, so it stays on the server. */
export interface Attempt {
  appId: string
  clientId: string
  nonce?: string
  codeVerifier?: string
  request?: Record<string, string>
}

export interface ProviderLogin {
  identity: Identity
  /** Absent after an ID token, and from the dummy provider. */
  tokens?: Tokens
}

export interface TokenLogin extends ProviderLogin {
  /** For an ID token. To take it only once, keep `id` until `expiresAt` (epoch ms). */
  replay?: { id: string; hasJti: boolean; expiresAt: number }
}

export interface Tokens {
  accessToken: string
  refreshToken?: string
  /** Epoch milliseconds. */
  expiresAt?: number
}

export interface ProviderEmail {
  email: string
  verified: boolean
  primary: boolean
}

export interface Identity {
  uid: string
  /** Primary first, then verified. As the provider wrote them: not validated or normalised. */
  emails: ProviderEmail[]
  username?: string
  firstName?: string
  lastName?: string
  name?: string
  phone?: string
  isPhoneVerified?: boolean
  extraData: JsonObject
  display: string
}
