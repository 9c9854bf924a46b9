import { setImmediate as yieldToRequests } from 'node:timers/promises'
import { sql } from 'kysely'
import { isForeignKeyViolation } from '../../platform/database/errors.ts'
import type { App } from '../app.ts'
import { Refusal } from '../refusal.ts'
import type { Db } from '../schema/tables.ts'
import type { Transaction } from '../transaction.ts'
import { findActivity } from './store.ts'

// Checking a session reads `expires_at` alone, so `SESSION_MAX_AGE` is applied wherever that is written.

const BATCH_ROWS = 500

/**
 * Makes a session last at least this long from now, or as long as it may: for sliding expiry, and so that a token
 * that stands for it does not outlive it. Returns its new end, if it has one.
 */
export async function keepSessionFor(
  { app, db }: Pick<Transaction, 'app' | 'db'>,
  sessionId: number,
  lifetimeSeconds: number,
): Promise<number | undefined> {
  const { maxAge } = app.settings.session
  const now = Date.now()
  const createdAt = maxAge === null ? now : ((await findActivity(db, sessionId))?.createdAt ?? 0)
  const expiresAt = Math.min(now + lifetimeSeconds * 1000, createdAt + (maxAge ?? lifetimeSeconds) * 1000)

  const { numUpdatedRows } = await db
    .updateTable('anteroom_sessions')
    .set({ expires_at: expiresAt })
    .where('id', '=', sessionId)
    .where('expires_at', '>', now)
    .where('expires_at', '<', expiresAt)
    .executeTakeFirstOrThrow()
  return numUpdatedRows > 0n ? expiresAt : undefined
}

/** Stores a credential that stands for the session, which then lasts as long. It refuses if that has just ended. */
export async function attachToSession(
  app: App,
  sessionId: number,
  lifetimeSeconds: number,
  insert: (db: Db) => Promise<unknown>,
): Promise<void> {
  try {
    await app.database.transaction(async (db) => {
      await keepSessionFor({ app, db }, sessionId, lifetimeSeconds)
      await insert(db)
    })
  } catch (error) {
    throw isForeignKeyViolation(error) ? new Refusal('unauthenticated') : error
  }
}

/** For logins that were imported, or made before `SESSION_MAX_AGE` was set or lowered. */
export async function shortenOverlongSessions({ db, settings }: App): Promise<void> {
  if (settings.session.maxAge === null) return
  const latestEnd = sql<number>`created_at + ${settings.session.maxAge * 1000}`

  for (let afterId = 0; ; await yieldToRequests()) {
    const rest = db.selectFrom('anteroom_sessions').select('id').where('id', '>', afterId)
    const lastId = (await rest.orderBy('id').limit(BATCH_ROWS).execute()).at(-1)?.id
    if (lastId === undefined) return

    await db
      .updateTable('anteroom_sessions')
      .set({ expires_at: latestEnd })
      .where('id', '>', afterId)
      .where('id', '<=', lastId)
      .where('user_id', 'is not', null)
      .where('expires_at', '>', latestEnd)
      .execute()
    afterId = lastId
  }
}
