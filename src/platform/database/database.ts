import type { Compilable, Kysely } from 'kysely'

export type Dialect = 'sqlite' | 'postgres'

/**
 * A `long` one, such as a migration, has no time limit. Nor has a `bulk` one, which also leaves this thread free to
 * prepare the next batch while a statement runs.
 */
export type TransactionKind = 'brief' | 'long' | 'bulk'

/** SQLite or PostgreSQL, behind one set of queries. */
export interface Database<Tables> {
  dialect: Dialect
  db: Kysely<Tables>
  /** `work` must use the handle it is given, and may be run again after a deadlock. */
  transaction<Result>(work: (db: Kysely<Tables>) => Promise<Result>, kind?: TransactionKind): Promise<Result>
  /** Makes other transactions that ask for `name` wait until the one of `db` has ended. */
  lock(db: Kysely<Tables>, name: string): Promise<void>
  /**
   * For hot paths: compiles a one-row query once. The query's values only mark where those of each call go.
   * The row comes as an array in the order of the selection, which is markedly cheaper to build than an object.
   */
  prepareRead<Row extends unknown[]>(query: Compilable): (...values: unknown[]) => Promise<Row | undefined>
  close(): Promise<void>
}
