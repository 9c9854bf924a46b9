import type { Generated, Kysely, Selectable } from 'kysely'

export interface OutboxTables {
  anteroom_outbox: {
    id: Generated<number>
    channel: string
    payload: string
    attempts: number
    created_at: number
    due_at: number
    leased_until: number
  }
}

type Db = Kysely<OutboxTables>
export type OutboxRow = Selectable<OutboxTables['anteroom_outbox']>

export async function insertMessage(db: Db, channel: string, payload: string): Promise<void> {
  const now = Date.now()
  await db
    .insertInto('anteroom_outbox')
    .values({ channel, payload, attempts: 0, created_at: now, due_at: now, leased_until: 0 })
    .execute()
}

/** Takes the oldest due messages for this process alone, until `leasedUntil`. */
export async function leaseDueMessages(
  db: Db,
  options: { channel: string; count: number; leasedUntil: number },
): Promise<OutboxRow[]> {
  const now = Date.now()
  // A read first, so that an idle outbox takes no write lock.
  const due = await db
    .selectFrom('anteroom_outbox')
    .select('id')
    .where('due_at', '<=', now)
    .where('leased_until', '<=', now)
    .where('channel', '=', options.channel)
    .orderBy('due_at')
    .orderBy('id')
    .limit(options.count)
    .execute()
  if (due.length === 0) return []

  const leased = await db
    .updateTable('anteroom_outbox')
    .set((row) => ({ leased_until: options.leasedUntil, attempts: row('attempts', '+', 1) }))
    .where(
      'id',
      'in',
      due.map(({ id }) => id),
    )
    .where('due_at', '<=', now)
    .where('leased_until', '<=', now)
    .returningAll()
    .execute()
  return leased.sort((a, b) => a.id - b.id)
}

export async function renewLeases(db: Db, ids: number[], leasedUntil: number): Promise<void> {
  await db
    .updateTable('anteroom_outbox')
    .set({ leased_until: leasedUntil })
    .where('id', 'in', ids)
    .where('leased_until', '>', 0)
    .execute()
}

export async function postponeMessage(db: Db, id: number, dueAt: number): Promise<void> {
  await db.updateTable('anteroom_outbox').set({ due_at: dueAt, leased_until: 0 }).where('id', '=', id).execute()
}

export async function makeAllDue(db: Db, channel: string): Promise<void> {
  const now = Date.now()
  await db
    .updateTable('anteroom_outbox')
    .set({ due_at: now })
    .where('channel', '=', channel)
    .where('due_at', '>', now)
    .execute()
}

export async function deleteMessage(db: Db, id: number): Promise<void> {
  await db.deleteFrom('anteroom_outbox').where('id', '=', id).execute()
}
