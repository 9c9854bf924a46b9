import type { ProviderAccount } from '../../core/declarations/social.ts'
import { fault } from '../../core/faults.ts'
import { inTransaction } from '../../core/hooks.ts'
import { Refusal } from '../../core/refusal.ts'
import { voidSecrets } from '../../core/secrets/store.ts'
import { deleteSession, listSessionsOf } from '../../core/sessions/store.ts'
import type { Transaction } from '../../core/transaction.ts'
import { revokeCredentials } from '../../core/users/revoke.ts'
import { updateUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { eraseUser } from '../leaving/index.ts'
import { listProviderAccounts, unlink } from '../social/index.ts'
import { type Authority, administerUser, refuseOwnAccount } from '../staff/index.ts'

// How an administrator shuts a user out, and lets them back in.

/** Nothing that the user held works again, even if they are activated later. */
export function deactivateUser(visit: Visit, target: User): Promise<User> {
  return administerUser(visit, target, async (tx, user, authority) => {
    refuseOwnAccount(authority, user)
    const deactivated = await revokeCredentials(tx, user, { is_active: 0 })
    await voidSecrets(tx.db, user.id, {})
    if (user.isActive) await tx.emit('user.deactivated', { user: deactivated })
    return deactivated
  })
}

export function activateUser(visit: Visit, target: User): Promise<User> {
  return administerUser(visit, target, async (tx, user) => {
    const activated = await updateUser(tx.db, user, { is_active: 1 })
    if (!user.isActive) await tx.emit('user.activated', { user: activated })
    return activated
  })
}

export function deleteUser(visit: Visit, target: User): Promise<User> {
  async function erase(tx: Transaction, user: User, authority: Authority): Promise<User> {
    refuseOwnAccount(authority, user)
    await eraseUser(tx, user)
    return user
  }
  return administerUser(visit, target, erase, { permission: 'auth.delete_user' })
}

/** Even if it is the user's last way in: it may be the one that an intruder has added. Their sessions stay. */
export function disconnectProvider(visit: Visit, target: User, accountId: number): Promise<ProviderAccount> {
  return administerUser(visit, target, async (tx, user) => {
    const account = (await listProviderAccounts(tx.db, user.id)).find(({ id }) => id === accountId)
    if (!account) throw new Refusal('invalid', fault('invalid_choice', 'account'))
    await tx.app.settings.hooks.checkDisconnect?.({ ...inTransaction(tx), user, account })
    await unlink(tx, user, account)
    return account
  })
}

/** Ends one session, or else all but the visitor's own, with every half-finished login. Returns how many ended. */
export function endSessions(visit: Visit, target: User, sessionId?: number): Promise<number> {
  return administerUser(visit, target, async (tx, user) => {
    const others = (await listSessionsOf(tx.db, user.id)).map(({ id }) => id).filter((id) => id !== visit.session?.id)
    const sessionIds = sessionId === undefined ? others : [sessionId]
    if (!sessionIds.every((id) => others.includes(id))) throw new Refusal('invalid', fault('invalid_choice', 'session'))

    if (sessionId === undefined) await revokeCredentials(tx, user, {}, { keepOwnSession: true })
    else await deleteSession(tx.db, sessionId)
    if (sessionIds.length > 0) await tx.emit('session.revoked', { user, sessionIds, reason: 'request' })
    return sessionIds.length
  })
}
