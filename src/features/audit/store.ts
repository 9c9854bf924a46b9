import { setImmediate as yieldToRequests } from 'node:timers/promises'
import type { Insertable } from 'kysely'
import type { App } from '../../core/app.ts'
import type { AuditSource } from '../../core/declarations/admin.ts'
import { requireLimit } from '../../core/input-check.ts'
import type { Db, Tables } from '../../core/schema/tables.ts'

export type AuditDetails = Record<string, string | number | boolean | string[]>

export interface AuditEntry {
  id: number
  at: Date
  /** The name of an event, such as `user.logged_in`. */
  event: string
  /** The account that it is about, which may have been deleted since. */
  userId: number | null
  /** `visitor` is whoever sent the request, logged in or not. `server` is the command line, or your own code. */
  source: AuditSource
  /** The staff member who did it. */
  staffId: number | null
  ip: string
  userAgent: string
  details: AuditDetails
  /** How often it happened in that hour, for what strangers can repeat. The entry describes the first time. */
  count: number
}

export interface AuditFilter {
  userId?: number
  staffId?: number
  event?: string
  /** The last id of the page before. */
  beforeId?: number
  /** @default 100 */
  limit?: number
}

const BATCH_ROWS = 500

export async function insertEntry(db: Db, entry: Insertable<Tables['anteroom_audit_log']>): Promise<void> {
  await db
    .insertInto('anteroom_audit_log')
    .values(entry)
    .onConflict((conflict) =>
      conflict
        .column('series')
        .where('series', 'is not', null)
        .doUpdateSet((row) => ({ count: row('anteroom_audit_log.count', '+', 1) })),
    )
    .execute()
}

/** Worked out at each use, so that a new setting also holds for the entries that exist. */
function oldestKept({ settings: { audit } }: App): number {
  return audit.retentionDays === null ? 0 : Math.max(0, Math.ceil(Date.now() - audit.retentionDays * 86_400_000))
}

/** Newest first. */
export async function listEntries(app: App, filter: AuditFilter, leftOut: string[] = []): Promise<AuditEntry[]> {
  const { userId, staffId, event, beforeId = Number.MAX_SAFE_INTEGER, limit = 100 } = filter
  let query = app.db
    .selectFrom('anteroom_audit_log')
    .selectAll()
    .where('id', '<', beforeId)
    .where('at', '>=', oldestKept(app))
  if (userId !== undefined) query = query.where('user_id', '=', userId)
  if (staffId !== undefined) query = query.where('staff_id', '=', staffId)
  if (leftOut.length > 0) query = query.where('event', 'not in', leftOut)
  // Without statistics SQLite may take the index of events, though one person has far fewer entries than one event.
  if (event !== undefined) {
    const isPersonal = userId !== undefined || staffId !== undefined
    query = query.where((row) => row(isPersonal ? row.fn('trim', ['event']) : 'event', '=', event))
  }

  return (await query.orderBy('id', 'desc').limit(requireLimit(limit)).execute()).map((row) => ({
    id: row.id,
    at: new Date(row.at),
    event: row.event,
    userId: row.user_id,
    source: row.source,
    staffId: row.staff_id,
    ip: row.ip,
    userAgent: row.user_agent,
    details: { ...JSON.parse(row.details), ...(row.invitee && { email: row.invitee }) },
    count: row.count,
  }))
}

export async function hasActedAsStaff(db: Db, userId: number): Promise<boolean> {
  const found = db.selectFrom('anteroom_audit_log').select('id').where('staff_id', '=', userId).limit(1)
  return (await found.executeTakeFirst()) !== undefined
}

/** Leaves what happened to the account and when, and what staff granted it, but nothing that tells who it was. */
export async function anonymizeEntries(db: Db, userId: number, addresses: string[]): Promise<void> {
  const log = db.updateTable('anteroom_audit_log')
  const own = log.where('user_id', '=', userId)
  await own.set({ ip: '', user_agent: '' }).where('source', '!=', 'staff').execute()
  await own.set({ details: '{}', invitee: null }).where('event', '!=', 'user.access_changed').execute()
  if (addresses.length > 0) await log.set({ invitee: null }).where('invitee', 'in', addresses).execute()
}

/** Only frees space. Ids rise with time, so the old entries are the first, and need no index of their own. */
export async function purgeOldEntries(app: App): Promise<void> {
  const keptFrom = oldestKept(app)
  const first = app.db.selectFrom('anteroom_audit_log').select(['id', 'at']).orderBy('id').limit(BATCH_ROWS)
  for (;;) {
    const ids = (await first.execute()).flatMap(({ id, at }) => (at < keptFrom ? [id] : []))
    if (ids.length === 0) return
    await app.db.deleteFrom('anteroom_audit_log').where('id', 'in', ids).execute()
    await yieldToRequests()
  }
}
