import type { Events } from '../../core/events.ts'
import type { Transaction } from '../../core/transaction.ts'
import { type EmailAddress, listAddresses, saveUnverified } from '../../core/users/addresses.ts'
import { hasSecondFactor } from '../../core/users/second-factor.ts'
import type { User } from '../../core/users/user.ts'
import { discardAddress, promoteAddress } from './address-changes.ts'

// Any address on an account can reset its password, verified or not. So whoever is shut out must keep none there.

export async function dropEarlierAddresses(tx: Transaction, { user, email }: Events['user.claimed']): Promise<void> {
  const { db, app } = tx
  if (await hasSecondFactor(app, db, user)) return

  // Where no login does without an address, the claimant of a number must show that the one there is theirs too.
  const toProve = email === undefined && app.settings.account.emailVerification === 'mandatory' ? user.email : null
  if (toProve) await saveUnverified(db, user.id, toProve)

  const owner = email === undefined || email === user.email ? user : await promoteAddress(tx, user, email)
  await dropAddresses(tx, owner, (address) => address.email !== (email ?? toProve))
}

/** Whoever had the old password may have begun to add an address of their own. `except` is the one that reset it. */
export function dropPendingAddresses(tx: Transaction, user: User, except: string): Promise<void> {
  return dropAddresses(tx, user, ({ email, isVerified, isPrimary }) => !isVerified && !isPrimary && email !== except)
}

async function dropAddresses(tx: Transaction, user: User, isMeant: (address: EmailAddress) => boolean): Promise<void> {
  for (const { email } of (await listAddresses(tx.db, user.id)).filter(isMeant)) {
    await discardAddress(tx, user, email)
    await tx.emit('email.removed', { user, email })
  }
}
