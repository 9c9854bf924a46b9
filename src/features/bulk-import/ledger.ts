import { hash } from 'node:crypto'
import type { Selectable } from 'kysely'
import { type App, perApp } from '../../core/app.ts'
import type { Tables } from '../../core/schema/tables.ts'
import type { Transaction } from '../../core/transaction.ts'
import type { Account, Holding, HoldingKind, Stored, UserColumns } from './account.ts'
import { isAnyOf } from './bulk-sql.ts'

// What earlier runs brought. With it a run can tell a row that is new in the source from one that was removed here, and
// a row that the source has changed from one that was changed here. It holds digests alone: it outlives its users.

export type LedgerEntry = Selectable<Tables['anteroom_imported_users']>

interface UserDigests {
  password: string
  /** In the order of `FACETS`. */
  facets: string[]
}

export type DigestedAccount = Account & { digests: UserDigests }

export interface Brought extends UserDigests {
  holdings: BroughtHolding[]
}

/** The name of its kind, and digests: of its key, of its version in the source, and of its state as it was stored. */
type BroughtHolding = [kind: string, key: string, version: string, state: string]

/** The parts of a user's row that change apart from each other, by what the report calls them. Add new ones last. */
export const FACETS = Object.entries<(keyof UserColumns)[]>({
  username: ['username', 'username_key'],
  profile: ['first_name', 'last_name', 'user_type', 'fields'],
  'phone number': ['phone', 'is_phone_verified'],
  'active flag': ['is_active'],
  'staff status': ['is_staff', 'is_superuser'],
  'last login': ['last_login_at'],
})

const DIGEST_LENGTH = 11

/** Flags and times say nothing of a person, and are most of what is compared, so they stand for themselves. */
const IMPERSONAL = /^(?:[\d,[\]]|null|true|false){1,20}$/

export function digestOf(value: unknown): string {
  const json = JSON.stringify(value ?? null)
  return IMPERSONAL.test(json) ? json : hash('sha256', json, 'base64url').slice(0, DIGEST_LENGTH)
}

export function originOf(...identity: (string | null)[]): string {
  return hash('sha256', JSON.stringify(identity), 'base64url').slice(0, 2 * DIGEST_LENGTH)
}

export function digestFacet(user: UserColumns, columns: (keyof UserColumns)[]): string {
  return digestOf(columns.map((column) => user[column]))
}

const KEY_MARK_LENGTH = 4

const peppersOf = perApp(({ keyring }) =>
  keyring
    .digests('imported password', '')
    .map((pepper) => ({ pepper, keyMark: digestOf(pepper).slice(0, KEY_MARK_LENGTH) })),
)

/** Under any other key, every password would seem to have changed. */
export function isUnderKnownKey(app: App, { password }: Brought): boolean {
  return peppersOf(app).some(({ keyMark }) => password.startsWith(keyMark))
}

/** Peppered, so that a weak old hash cannot be attacked through it after its upgrade. The first is under today's key. */
export function digestPassword(app: App, user: UserColumns): string[] {
  return peppersOf(app).map(({ pepper, keyMark }) => keyMark + digestOf(pepper + user.password_hash))
}

export function digestUser(app: App, user: UserColumns): UserDigests {
  const facets = FACETS.map(([, columns]) => digestFacet(user, columns))
  return { password: digestPassword(app, user)[0] ?? '', facets }
}

/** For a holding that `brought` lacks. With no `stored`, it counts as changed here. */
export function recordHolding(brought: Brought, { kind, key, version }: Holding, stored?: Stored): void {
  brought.holdings.push([kind.name, digestOf(key), digestOf(version), stored ? digestOf(stored.state) : ''])
}

/** Those of one kind, by the digests of their keys. */
export function listBrought(brought: Brought, { name }: HoldingKind): Map<string, { version: string; state: string }> {
  const ofKind = brought.holdings.filter(([kind]) => kind === name)
  return new Map(ofKind.map(([, key, version, state]) => [key, { version, state }]))
}

export function forgetHolding(brought: Brought, { name }: HoldingKind, keyDigest: string): void {
  brought.holdings = brought.holdings.filter(([kind, key]) => kind !== name || key !== keyDigest)
}

export async function findLedgerEntries(
  target: Pick<Transaction, 'app' | 'db'>,
  origins: string[],
): Promise<Map<string, LedgerEntry>> {
  const query = target.db.selectFrom('anteroom_imported_users').selectAll()
  const entries = await query.where(isAnyOf(target, 'origin', origins)).execute()
  return new Map(entries.map((entry) => [entry.origin, entry]))
}
