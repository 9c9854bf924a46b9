import { fault, nothingPending } from '../../core/faults.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import { voidSecrets } from '../../core/secrets/store.ts'
import type { Settings } from '../../core/settings/schema.ts'
import type { Transaction } from '../../core/transaction.ts'
import {
  deleteAddress,
  findAddress,
  findOtherHolder,
  insertAddress,
  isAddressProven,
  listAddresses,
  savePrimary,
  saveVerified,
} from '../../core/users/addresses.ts'
import { revokeForClaim } from '../../core/users/claim.ts'
import { lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import { emailFault } from './faults.ts'

// The steps by which an account's addresses change. Each runs in a transaction that has locked the user.

/** A bound where the site sets none, since most requests about one address read them all. */
const MOST_ADDRESSES = 100

export async function isVerifiedElsewhere(settings: Settings, db: Db, user: User, email: string): Promise<boolean> {
  return settings.account.uniqueEmail && (await findOtherHolder(db, email, user.id)) === 'verified'
}

export async function refuseIfFull(settings: Settings, db: Db, user: User, field: string): Promise<void> {
  const { maxEmailAddresses, changeEmail } = settings.account
  const max = maxEmailAddresses ?? MOST_ADDRESSES
  if (changeEmail || (await listAddresses(db, user.id)).length < max) return
  throw new Refusal('invalid', emailFault('max_email_addresses', field, { max }))
}

export async function addAddress(tx: Transaction, user: User, email: string, field: string): Promise<void> {
  await refuseIfFull(tx.app.settings, tx.db, user, field)
  if (!(await insertAddress(tx.db, user.id, email))) throw new Refusal('invalid', emailFault('duplicate_email', field))
  await voidSecrets(tx.db, user.id, { purposes: ['reset_password'] })
  await tx.emit('email.added', { user, email })
}

/** Takes the address off the account, with every link and code that was mailed to it. */
export async function discardAddress(tx: Transaction, user: User, email: string): Promise<void> {
  await deleteAddress(tx.db, user.id, email)
  await voidSecrets(tx.db, user.id, { recipient: email })
  await voidSecrets(tx.db, user.id, { purposes: ['reset_password'] })
}

export async function promoteAddress(tx: Transaction, user: User, email: string): Promise<User> {
  await savePrimary(tx.db, user.id, email)
  await voidSecrets(tx.db, user.id, { purposes: ['reset_password'] })
  const promoted = { ...user, email }
  if (tx.visit.user?.id === user.id) tx.visit.user = promoted
  await tx.emit('email.changed', { user: promoted, from: user.email, to: email })
  return promoted
}

/** Verifies the address, adding it if need be, and returns the user as they then are. Faults go to `field`. */
export async function markVerified(tx: Transaction, owner: User, email: string, field: string): Promise<User> {
  const { db, app } = tx
  const user = await lockUser(db, owner)
  await tx.lock(`email ${email}`)
  if (await isVerifiedElsewhere(app.settings, db, user, email))
    throw new Refusal('invalid', fault('email_taken', field))

  const address = await findAddress(db, user.id, email)
  if (address?.isVerified) return user
  if (!address) await addAddress(tx, user, email, field)
  await saveVerified(db, user.id, email, app.settings.account.uniqueEmail)
  await tx.emit('email.verified', { user, email })

  if (user.email === email || (user.email !== null && !app.settings.account.changeEmail)) return user
  const promoted = await promoteAddress(tx, user, email)
  if (!app.settings.account.changeEmail) return promoted

  for (const other of await listAddresses(db, user.id)) {
    if (other.email !== email) await discardAddress(tx, promoted, other.email)
  }
  return promoted
}

/**
 * The visitor has just shown that they read the mail of one of the user's addresses, which verifies it.
 * If that is all that ties them to the account, anybody may have put the address there: they are shut out.
 */
export async function proveAddress(
  tx: Transaction,
  owner: User,
  email: string,
  { isOnlyProof }: { isOnlyProof: boolean },
): Promise<User> {
  const { app, db } = tx
  let user = await lockUser(db, owner)
  const address = await findAddress(db, user.id, email)
  if (!address) throw nothingPending()
  if (address.isVerified) return user

  if (isOnlyProof && !(await isAddressProven(db, user.id, email))) user = await revokeForClaim(tx, user, { email })
  return (await isVerifiedElsewhere(app.settings, db, user, email)) ? user : markVerified(tx, user, email, 'email')
}
