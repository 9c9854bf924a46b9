import type { Kysely } from 'kysely'
import type { Awaitable } from '../platform/awaitable.ts'
import type { Invitation } from './declarations/access.ts'
import { ADMIN_HOOK_NAMES, type AdminHooks } from './declarations/admin.ts'
import { MFA_HOOK_NAMES, type MfaHooks } from './declarations/mfa.ts'
import { SOCIAL_HOOK_NAMES, type SocialHooks } from './declarations/social.ts'
import type { AuthenticationRecord } from './sessions/session.ts'
import type { Transaction } from './transaction.ts'
import type { User } from './users/user.ts'
import type { Visit } from './visit.ts'

/** Who caused a hook or an event. */
export interface Caller {
  /** Empty if it is not known. */
  ip: string
  userAgent: string
  /** Undefined for the command line and for calls from code. Its body has been read. */
  request: Request | undefined
}

/** The flow's own transaction. Type it for your tables with `db.withTables<Yours>()`. */
export interface InTransaction extends Caller {
  db: Kysely<Record<never, never>>
}

/** Functions by which a host takes part in decisions. One that calls `refuse` stops the flow, and undoes it. */
export interface Hooks extends SocialHooks, MfaHooks, AdminHooks {
  /** False closes signup to this caller. */
  isOpenForSignup?(caller: Caller): Awaitable<boolean>
  /** May refuse an address that is new to an account. `user` is null at signup. */
  checkEmail?(context: Caller & { email: string; user: User | null }): Awaitable<void>
  /** May refuse a phone number that is new to an account. `user` is null at signup. */
  checkPhone?(context: Caller & { phone: string; user: User | null }): Awaitable<void>
  /** May refuse a new username. `user` is null at signup, and else the one who is being renamed. */
  checkUsername?(context: Caller & { username: string; user: User | null }): Awaitable<void>
  /** May refuse a signup whose fields are all in order. `input` is what was sent, without the passwords. */
  checkSignup?(
    context: Caller & {
      email: string | null
      username: string | null
      userType: string | null
      input: Record<string, unknown>
    },
  ): Awaitable<void>
  /** Writes the host's own rows for a new user, or refuses the user after all. */
  afterUserCreated?(
    context: InTransaction & { user: User; invitation: Invitation | null; input: Record<string, unknown> },
  ): Awaitable<void>
  /** May refuse a login that has passed every stage. */
  checkLogin?(context: InTransaction & { user: User; methods: AuthenticationRecord[] }): Awaitable<void>
  /** May refuse the removal of an address. */
  checkEmailRemoval?(context: InTransaction & { user: User; email: string }): Awaitable<void>
  /** Shapes the user in the replies of both APIs. `standard` is what would be sent without this hook. */
  serializeUser?(context: { user: User; standard: Record<string, unknown> }): Awaitable<Record<string, unknown>>
  /** Adds claims to JWT access tokens. It cannot override the standard ones. */
  accessTokenClaims?(context: { user: User }): Awaitable<Record<string, unknown>>
}

export const HOOK_NAMES: Record<keyof Hooks, true> = {
  isOpenForSignup: true,
  checkEmail: true,
  checkPhone: true,
  checkUsername: true,
  checkSignup: true,
  afterUserCreated: true,
  checkLogin: true,
  checkEmailRemoval: true,
  serializeUser: true,
  accessTokenClaims: true,
  ...SOCIAL_HOOK_NAMES,
  ...MFA_HOOK_NAMES,
  ...ADMIN_HOOK_NAMES,
}

/** What is known of the person whose new password is checked. At signup there is no user yet. */
export type PasswordOwner = Partial<Pick<User, 'username' | 'email' | 'firstName' | 'lastName'>>

/** Calls `refuse` if the password will not do. */
export type PasswordValidator = (password: string, owner: PasswordOwner) => Awaitable<void>

export function callerOf({ ip, userAgent, request }: Visit): Caller {
  return { ip, userAgent, request }
}

export function inTransaction(tx: Transaction): InTransaction {
  // Our tables are not part of the public types.
  return { ...callerOf(tx.visit), db: tx.db as unknown as InTransaction['db'] }
}
