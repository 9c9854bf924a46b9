import { normalizeOldId } from '../../core/users/old-ids.ts'
import type { Awaitable } from '../../platform/awaitable.ts'
import { parseJsonExactly } from '../../platform/exact-json.ts'
import {
  type Holding,
  type HoldingKind,
  RowFault,
  type Run,
  type StagedRow,
  type Values,
} from '../bulk-import/index.ts'
import type { DjangoSigning } from './signing.ts'

/** What is known of a Django site once its rows are staged. Their kinds are the names of its tables. */
export interface StagedSite {
  userTable: string
  userColumns: string[]
  highestId: number
  /** The tables of which all is known. A dump shows only those that have rows. */
  tables: Set<string>
  /** Undefined without `DJANGO_SECRET_KEY`. */
  signing: DjangoSigning | undefined
  /** Rows that are only counted, by kind and reason, as there may be millions. */
  passedOver: Map<string, { kind: string; reason: string; isLoss: boolean; rows: number }>
  remarks: string[]
}

/** The run, and what its readers have looked up. */
export interface Reading extends Run, Pick<StagedSite, 'passedOver'> {
  site: StagedSite
  /** By key. */
  groupNames: Map<string, string>
  permissionNames: Map<string, string>
  clientIds: Map<string, string>
}

export interface DjangoUser {
  oldId: string | null
  /** The whole `password` column. */
  password: string
  isActive: boolean
}

/** Makes holdings from the rows of one table that belong to a user. */
export interface HoldingReader {
  kind: HoldingKind
  /** `userTable` is the start of its link tables' names. */
  table(userTable: string): string
  /** It throws a `RowFault` for a row that cannot be read, and gives a reason for one that Django no longer honours. */
  read(reading: Reading, row: StagedRow, user: DjangoUser): Awaitable<Holding | Holding[] | string>
  /** What takes the place of a row that could not be read, given the user's others that could. */
  standIn?(reading: Reading, row: StagedRow, others: Holding[]): Promise<Holding | undefined>
}

/** The key of the row that a primary or foreign key names. A natural key, which is a list, is kept as its JSON. */
export function toKey(reference: unknown): string {
  if (Array.isArray(reference)) return JSON.stringify(reference.map(String))
  return reference === null || reference === undefined ? '' : normalizeOldId(String(reference))
}

/** A database calls the column of a foreign key `user_id`, and a dump `user`. */
export function referenceOf(values: Values, name: string): unknown {
  return values[name] ?? values[`${name}_id`]
}

/** SQLite holds JSON as text, and so did older versions of allauth in any database. */
export function readJsonObject(name: string, value: unknown): Values {
  let parsed = value
  try {
    if (typeof value === 'string') parsed = parseJsonExactly(value || '{}')
  } catch {
    throw new RowFault(`${name} is not valid JSON.`)
  }
  if (parsed === null || parsed === undefined) return {}
  if (typeof parsed !== 'object' || Array.isArray(parsed)) throw new RowFault(`${name} is not a JSON object.`)
  return { ...parsed }
}

/** `isLoss` is for a row that Django may still honour. */
export function passOver(
  { passedOver }: Pick<StagedSite, 'passedOver'>,
  kind: string,
  reason: string,
  isLoss = false,
): undefined {
  const entry = passedOver.get(kind + reason) ?? { kind, reason, isLoss, rows: 0 }
  entry.rows++
  passedOver.set(kind + reason, entry)
}
