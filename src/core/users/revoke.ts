import type { Updateable } from 'kysely'
import type { Db, Tables } from '../schema/tables.ts'
import { type SecretPurpose, voidSecrets } from '../secrets/store.ts'
import { deleteSessionsOf } from '../sessions/store.ts'
import type { Transaction } from '../transaction.ts'
import { updateUser } from './store.ts'
import type { User } from './user.ts'

const WAYS_IN: SecretPurpose[] = ['login', 'reset_password']

/**
 * Makes `changes` to the user, and ends every way in that was opened before: sessions with their tokens,
 * half-finished logins, login codes and reset links. The visit's own session goes too, unless it is kept.
 */
export async function revokeCredentials(
  tx: Transaction,
  user: User,
  changes: Updateable<Tables['anteroom_users']>,
  { keepOwnSession = false } = {},
): Promise<User> {
  const { db, visit } = tx
  const revoked = await updateUser(db, user, { ...changes, credentials_version: user.credentialsVersion + 1 })
  const isOwn = visit.user?.id === user.id

  await deleteSessionsOf(db, user.id, { except: isOwn && keepOwnSession ? visit.session?.id : undefined })
  await voidSecrets(db, user.id, { purposes: WAYS_IN })

  if (isOwn) visit.user = keepOwnSession ? revoked : null
  if (isOwn && !keepOwnSession) {
    visit.session = null
    visit.changes = { loggedOut: true }
  }
  return revoked
}

/** The same for a run of users at once, but for their sessions, which the caller ends. */
export async function revokeCredentialsOfRange(
  db: Db,
  { afterId, lastId }: { afterId: number; lastId: number },
): Promise<void> {
  await db
    .updateTable('anteroom_users')
    .set((user) => ({ credentials_version: user('credentials_version', '+', 1) }))
    .where('id', '>', afterId)
    .where('id', '<=', lastId)
    .execute()
  await db
    .updateTable('anteroom_secrets')
    .set({ digest: null })
    .where('user_id', '>', afterId)
    .where('user_id', '<=', lastId)
    .where('purpose', 'in', WAYS_IN)
    .execute()
}
