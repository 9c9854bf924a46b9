import { fault, nothingPending } from '../../core/faults.ts'
import { Refusal } from '../../core/refusal.ts'
import { toFlag } from '../../core/schema/tables.ts'
import { voidSecrets } from '../../core/secrets/store.ts'
import type { Transaction } from '../../core/transaction.ts'
import { revokeForClaim } from '../../core/users/claim.ts'
import { isPhoneTaken } from '../../core/users/phone-rules.ts'
import { lockUser, updateUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'

/** Replaces the account's number, and voids the codes that were sent to the old one. */
export async function saveNumber(
  tx: Transaction,
  user: User,
  phone: string | null,
  isVerified: boolean,
): Promise<User> {
  if (user.phone && user.phone !== phone) await voidSecrets(tx.db, user.id, { recipient: user.phone })
  const changed = await updateUser(tx.db, user, { phone, is_phone_verified: toFlag(isVerified) })
  if (tx.visit.user?.id === user.id) tx.visit.user = changed
  return changed
}

/** Makes `phone` the account's verified number, unless another account holds it. */
export async function markNumberVerified(tx: Transaction, owner: User, phone: string): Promise<User> {
  const before = await lockUser(tx.db, owner)
  if (before.phone === phone && before.isPhoneVerified) return before
  await tx.lock(`phone ${phone}`)
  if (await isPhoneTaken(tx.app.settings, tx.db, phone, owner.id))
    throw new Refusal('invalid', fault('phone_taken', 'code'))

  const user = await saveNumber(tx, before, phone, true)
  await tx.emit('phone.verified', { user, from: before.phone, phone })
  return user
}

/**
 * The visitor has just shown that they get the texts of the user's number, which verifies it.
 * If that is all that ties them to the account, anybody may have put the number there: they are shut out.
 */
export async function proveNumber(
  tx: Transaction,
  owner: User,
  phone: string,
  { isOnlyProof }: { isOnlyProof: boolean },
): Promise<User> {
  const user = await lockUser(tx.db, owner)
  if (user.phone !== phone) throw nothingPending()
  if (user.isPhoneVerified) return user
  return markNumberVerified(tx, isOnlyProof ? await revokeForClaim(tx, user, { phone }) : user, phone)
}
