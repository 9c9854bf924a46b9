import type { Generated } from 'kysely'
import type { Awaitable } from '../../platform/awaitable.ts'
import type { Identity, JsonObject } from '../../platform/oauth/index.ts'
import type { Caller, InTransaction } from '../hooks.ts'
import type { User } from '../users/user.ts'

// What provider login adds to the tables, events and hooks that all features share.

export interface SocialTables {
  anteroom_social_accounts: {
    id: Generated<number>
    user_id: number
    /** The app's `provider_id`, else the provider's id. */
    provider: string
    uid: string
    extra_data: string
    created_at: number
    last_login_at: number
  }
  anteroom_social_tokens: {
    account_id: number
    /** The app that the tokens were issued to. Empty if that is not known, as after an import. */
    client_id: string
    sealed_tokens: string
    saved_at: number
    /** Until then, one process is refreshing them. */
    leased_until: number
  }
  anteroom_social_apps: {
    id: Generated<number>
    provider: string
    provider_id: string
    name: string
    client_id: string
    /** The secret, the key and the settings, which may hold a private key. */
    sealed_secrets: string
  }
  /** Logins that are away at a provider. */
  anteroom_social_attempts: { digest: string; sealed_attempt: string; expires_at: number }
  /** ID tokens that have been used. */
  anteroom_social_spent_tokens: { digest: string; expires_at: number }
}

/** A user's account at a provider. */
export interface ProviderAccount {
  id: number
  userId: number
  /** The app's `provider_id`, else the provider's id. */
  provider: string
  uid: string
  /** The profile, as the provider last sent it. */
  extraData: JsonObject
  createdAt: Date
  lastLoginAt: Date
}

/** `redirect` only proves the identity to the `beforeProviderLogin` hook, and logs nobody in. */
export type ProviderProcess = 'login' | 'connect' | 'redirect'

interface AccountEvent {
  user: User
  provider: string
  uid: string
}

interface AppEvent {
  user: null
  provider: string
  appName: string
  clientId: string
}

export interface SocialEvents {
  /** A provider account made this user. It follows `user.signed_up`. */
  'social.signed_up': AccountEvent & { data?: unknown }
  /** A provider account was linked to a user who existed. */
  'social.connected': AccountEvent & { data?: unknown }
  /** A linked provider account proved itself again, and its profile was stored anew. */
  'social.updated': AccountEvent & { data?: unknown }
  'social.disconnected': AccountEvent
  /** These three are about apps in the database. */
  'social.app_added': AppEvent
  'social.app_changed': AppEvent
  'social.app_removed': AppEvent
}

export const SOCIAL_EVENT_NAMES: Record<keyof SocialEvents, true> = {
  'social.signed_up': true,
  'social.connected': true,
  'social.updated': true,
  'social.disconnected': true,
  'social.app_added': true,
  'social.app_changed': true,
  'social.app_removed': true,
}

/** Whom a provider has vouched for. */
export interface ProviderContext extends Caller {
  provider: string
  identity: Identity
  /** The host's own, from the start of the round trip. */
  data: unknown
}

export type ProviderDecision =
  /** Links the provider account to the user with this id, and logs that user in. */
  | { linkTo: number }
  /** Ends the login, and sends the browser there. A client that sent a token is refused. */
  | { redirect: string }

export interface ProviderSignupPlan {
  /** Over what the provider said: `username`, `email`, `phone`, `first_name`, `last_name` and custom fields. */
  values?: Record<string, unknown>
  /** Custom fields that the person cannot change, read-only and hidden ones included. */
  fields?: Record<string, unknown>
  /** Instead of `SOCIALACCOUNT_AUTO_SIGNUP`. */
  isAutomatic?: boolean
}

export interface SocialHooks {
  /** Gives JSON to keep on the server until the person is back: the `data` of later hooks and events. It may refuse. */
  beforeProviderRedirect?(
    context: Caller & { provider: string; process: ProviderProcess; parameters: URLSearchParams },
  ): unknown
  /** Runs before anything is decided or stored, and may refuse. `user` is whom the identity leads to, if anyone. */
  beforeProviderLogin?(
    context: ProviderContext & { process: ProviderProcess; user: User | null; currentUser: User | null },
    // biome-ignore lint/suspicious/noConfusingVoidType: a hook that only looks or refuses has no return statement
  ): Awaitable<ProviderDecision | undefined | void>
  /** Fills in the signup of someone new. The values pass the same checks as typed ones. */
  planProviderSignup?(context: ProviderContext): Awaitable<ProviderSignupPlan | undefined>
  /** May refuse the removal of a provider account. */
  checkDisconnect?(context: InTransaction & { user: User; account: ProviderAccount }): Awaitable<void>
}

export const SOCIAL_HOOK_NAMES: Record<keyof SocialHooks, true> = {
  beforeProviderRedirect: true,
  beforeProviderLogin: true,
  planProviderSignup: true,
  checkDisconnect: true,
}
