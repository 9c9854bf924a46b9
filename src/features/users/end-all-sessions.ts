import { setImmediate as yieldToRequests } from 'node:timers/promises'
import type { Db } from '../../core/schema/tables.ts'
import { emit } from '../../core/transaction.ts'
import { revokeCredentialsOfRange } from '../../core/users/revoke.ts'
import type { Visit } from '../../core/visit.ts'
import { allowChange, requireSuperuser } from '../staff/index.ts'

/** It works in batches, so that no request waits long. */
const BATCH_ROWS = 500

/** Does for everyone what `endSessions` does for one user. Returns how many logins ended. */
export async function endAllSessions(visit: Visit): Promise<number> {
  const { db } = visit.app
  requireSuperuser(await allowChange(visit, 'auth.change_user'))
  await emit(visit, 'users.logged_out', { user: null })

  await revokeEveryone(db)
  return deleteEverySession(db)
}

async function revokeEveryone(db: Db): Promise<void> {
  const users = db.selectFrom('anteroom_users').select('id').orderBy('id').limit(BATCH_ROWS)
  for (let afterId = 0; ; await yieldToRequests()) {
    const last = (await users.where('id', '>', afterId).execute()).at(-1)
    if (!last) return
    await revokeCredentialsOfRange(db, { afterId, lastId: last.id })
    afterId = last.id
  }
}

/** Anonymous ones too, since they hold half-finished logins. */
async function deleteEverySession(db: Db): Promise<number> {
  const sessions = db.selectFrom('anteroom_sessions').select(['id', 'user_id', 'expires_at']).orderBy('id')
  // Until a batch is short, and not up to a fixed id: a login that finishes meanwhile moves to a new row.
  for (let logins = 0; ; await yieldToRequests()) {
    const batch = await sessions.limit(BATCH_ROWS).execute()
    const ids = batch.map(({ id }) => id)
    if (ids.length > 0) await db.deleteFrom('anteroom_sessions').where('id', 'in', ids).execute()
    logins += batch.filter((session) => session.user_id !== null && session.expires_at > Date.now()).length
    if (batch.length < BATCH_ROWS) return logins
  }
}
