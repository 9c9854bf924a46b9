import { sessionKnowsPassword } from '../login/pending.ts'
import { voidSecrets } from '../secrets/store.ts'
import type { Transaction } from '../transaction.ts'
import { revokeCredentials } from './revoke.ts'
import { hasSecondFactor } from './second-factor.ts'
import { lockUser } from './store.ts'
import type { User } from './user.ts'

// Anyone can put an address or number that is not theirs on an account, and wait for its owner to move in.

/** Whether the visitor has held this account before, so that their proof of an address shuts nobody out. */
export async function isKnownHolder(tx: Transaction, user: User): Promise<boolean> {
  return tx.visit.user?.id === user.id || sessionKnowsPassword(tx, user)
}

/**
 * Shuts out whoever put an unverified address or number on the account, now that its owner has proved it.
 * Each feature removes its own ways back in, on `user.claimed`. An account with a second factor keeps its addresses and
 * number: only the earlier holder can pass that, and a mailbox alone must not be enough to shut them out for good.
 */
export async function revokeForClaim(
  tx: Transaction,
  owner: User,
  proven: { email: string; phone?: never } | { phone: string; email?: never },
  newPasswordHash: string | null = null,
): Promise<User> {
  const isNumberAWayIn = proven.email !== undefined && tx.app.settings.account.loginMethods.includes('phone')
  const dropsNumber = isNumberAWayIn && !(await hasSecondFactor(tx.app, tx.db, owner))
  const user = await revokeCredentials(tx, owner, {
    password_hash: newPasswordHash,
    ...(dropsNumber && { phone: null, is_phone_verified: 0 }),
  })
  await voidSecrets(tx.db, user.id, { exceptRecipient: proven.email ?? proven.phone })
  await tx.emit('user.claimed', { user, ...proven, hadPassword: owner.hasPassword && newPasswordHash === null })
  return lockUser(tx.db, user)
}
