import { sql } from 'kysely'
import { inTransaction } from '../../core/hooks.ts'
import { requireFreshProof } from '../../core/login/reauthentication.ts'
import { sendNotice } from '../../core/mail.ts'
import { defineFaults, Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { revokeCredentials } from '../../core/users/revoke.ts'
import { lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { isForeignKeyViolation } from '../../platform/database/errors.ts'
import { msg } from '../../platform/i18n/index.ts'
import { describeError } from '../../platform/log.ts'
import { takeTurn } from '../staff/index.ts'

const leavingFault = defineFaults({
  last_superuser: msg('You are the only superuser. Make someone else one before you leave.'),
  account_in_use: msg('This account cannot be deleted, since other data still refers to it.'),
})

export async function deleteOwnAccount(visit: SignedInVisit): Promise<void> {
  await requireFreshProof(visit)
  await transaction(visit, async (tx) => {
    await takeTurn(tx)
    const user = await lockUser(tx.db, visit.user)
    if (user.isSuperuser && !(await hasOtherSuperuser(tx.db, user))) {
      throw new Refusal('invalid', leavingFault('last_superuser'))
    }
    if (tx.app.settings.account.emailNotifications) await sendNotice(tx, 'account/email/account_deleted', user)
    await eraseUser(tx, user)
  })
}

async function hasOtherSuperuser(db: Db, { id }: User): Promise<boolean> {
  const other = await db
    .selectFrom('anteroom_users')
    .select('id')
    .where('is_superuser', '=', sql.lit(1))
    .where('is_staff', '=', 1)
    .where('is_active', '=', 1)
    .where('id', '!=', id)
    .limit(1)
    .executeTakeFirst()
  return other !== undefined
}

/** The one place where accounts are deleted. All that belongs to the locked `user` goes with their row. */
export async function eraseUser(tx: Transaction, user: User): Promise<void> {
  const { app, db, visit } = tx
  await app.settings.hooks.beforeUserDeleted?.({ ...inTransaction(tx), user, isByOwner: visit.user?.id === user.id })
  await tx.emit('user.deleted', { user })
  await revokeCredentials(tx, user, {})
  try {
    await db.deleteFrom('anteroom_users').where('id', '=', user.id).execute()
  } catch (error) {
    if (!isForeignKeyViolation(error)) throw error
    const advice = 'A table of the host refers to a user who is to be deleted. Clear it in the hook beforeUserDeleted'
    visit.log.warn({ userId: user.id, error: describeError(error) }, advice)
    throw new Refusal('invalid', leavingFault('account_in_use'))
  }
}
