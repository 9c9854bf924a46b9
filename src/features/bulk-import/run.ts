import { sql } from 'kysely'
import type { App } from '../../core/app.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { serverVisit } from '../../core/visit.ts'
import { type ImportReport, Tally } from './report.ts'
import type { Note, Staging } from './staging.ts'

export interface ImportOptions {
  /** Does all the work, and then takes it back. */
  isDryRun?: boolean
  /** Takes it back if any row is left out. */
  isStrict?: boolean
  /** Vouches for the addresses of which the source does not say whether they are verified. */
  vouchesForEmails?: boolean
  /** For a text file that does not say. */
  encoding?: string
  /** From the source's columns to ours. */
  columns?: Record<string, string>
  onProgress?(step: string, done: number, total: number): void
  /** Called for each row that did not come over as it was, once the outcome is known. */
  onNote?(note: Note): void
}

/** One attempt at writing a staged source to the target. */
export interface Run extends Transaction {
  staging: Staging
  options: ImportOptions
  tally: Tally
  /** The last id that is spoken for, here or in the source. */
  lastUserId: number
  /** By name. Null for one that was deleted here. */
  groupIds: Map<string, number | null>
}

/** Fewer are written sooner than a thread starts. */
const BULK_FROM_ROWS = 1000

class TakenBack extends Error {}

/** Runs `work` as one transaction, so that a failure leaves the target as it was. `highestId` is the source's. */
export async function runImport(
  app: App,
  { staging, highestId, options }: { staging: Staging; highestId: number; options: ImportOptions },
  work: (run: Run) => Promise<void>,
): Promise<ImportReport> {
  let tally = new Tally()
  let isSaved = true

  // A deadlock makes it start over.
  async function attempt(tx: Transaction): Promise<void> {
    staging.clearNotes()
    tally = new Tally((note) => staging.addNote(note))
    const lastUserId = Math.max(highestId, await reserveUsers(tx))
    const run = { ...tx, staging, options, tally, lastUserId, groupIds: new Map() }
    await work(run)
    if (options.isDryRun || (options.isStrict && tally.hasLeftOut)) throw new TakenBack()
    await saveLastUserId(run)
  }

  await transaction(serverVisit(app), attempt, staging.size < BULK_FROM_ROWS ? 'long' : 'bulk').catch(
    (error: unknown) => {
      if (!(error instanceof TakenBack)) throw error
      isSaved = false
    },
  )

  for (const note of staging.notes()) options.onNote?.(note)
  return { counts: tally.counts, remarks: [...tally.remarks], isSaved }
}

/** Keeps other writers from the users until the end, and gives the last id that was ever given out. */
async function reserveUsers({ app, db }: Transaction): Promise<number> {
  if (app.database.dialect === 'sqlite') {
    const query = sql<{ seq: number }>`select seq from sqlite_sequence where name = 'anteroom_users'`
    return (await query.execute(db)).rows[0]?.seq ?? 0
  }

  await sql`lock table anteroom_users in share row exclusive mode`.execute(db)
  // The planner has no statistics for rows that are not committed, and would scan ever longer tables for each batch.
  await sql`set local enable_seqscan = off`.execute(db)
  await sql`set local jit = off`.execute(db)
  const query = sql<{
    id: number | null
  }>`select greatest(max(id), pg_sequence_last_value(${USER_IDS})) as id from anteroom_users`
  return (await query.execute(db)).rows[0]?.id ?? 0
}

const USER_IDS = sql`pg_get_serial_sequence('anteroom_users', 'id')::regclass`

/**
 * Signups go on after the source's last id, so that a user who was left out can still have theirs in a later run.
 * It comes last, because PostgreSQL never takes back a change to a sequence.
 */
async function saveLastUserId({ app, db, lastUserId }: Run): Promise<void> {
  if (lastUserId === 0) return
  const statement =
    app.database.dialect === 'sqlite'
      ? sql`update sqlite_sequence set seq = ${BigInt(lastUserId)} where name = 'anteroom_users'`
      : sql`select setval(${USER_IDS}, ${lastUserId})`
  await statement.execute(db)
}
