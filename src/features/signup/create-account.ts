import type { Invitation } from '../../core/declarations/access.ts'
import { fault } from '../../core/faults.ts'
import { inTransaction } from '../../core/hooks.ts'
import { Refusal } from '../../core/refusal.ts'
import { hasUsernames } from '../../core/settings/derived.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { findOtherHolder, insertAddress, savePrimary } from '../../core/users/addresses.ts'
import { isPhoneTaken } from '../../core/users/phone-rules.ts'
import { insertUser, lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import { generateUsername } from '../../core/users/usernames.ts'
import type { Visit } from '../../core/visit.ts'
import { isUniqueViolation } from '../../platform/database/errors.ts'
import { markVerified } from '../email/index.ts'
import { spendInvitation, welcomeInvited } from '../invitations/index.ts'

/** An account to be made, whose fields have been checked. Empty text means none. */
export interface NewAccount {
  username: string
  email: string
  isEmailVerified?: boolean
  /** Lets the account hold, unverified, an address that another has. */
  mayShareEmail?: boolean
  phone?: string
  password: string
  userType?: string | null
  fields?: Record<string, unknown>
  /** Spent with the account's making. It proves the address. */
  invitation?: Invitation
  firstName?: string
  lastName?: string
  isStaff?: boolean
  isSuperuser?: boolean
  /** What was sent, for the host's hooks. */
  input?: Record<string, unknown>
  /** Writes, in the same transaction, whatever else belongs to the account. */
  complete?(tx: Transaction, user: User): Promise<unknown>
}

const USERNAME_TRIES = 5

/** The one place where accounts are made. The password is hashed even if the address then proves taken. */
export async function createAccount(visit: Visit, account: NewAccount): Promise<User> {
  const { hasher, settings } = visit.app
  const passwordHash = account.password ? await hasher.hash(account.password) : null
  const isGenerated = !account.username && hasUsernames(settings)

  for (let tries = 1; ; tries++) {
    const hints = [account.firstName, account.lastName, account.email]
    const username = isGenerated ? await generateUsername(visit, hints, { isPlainTaken: tries > 1 }) : account.username
    try {
      return await transaction(visit, (tx) => insertAccount(tx, { ...account, username }, passwordHash))
    } catch (error) {
      // A parallel signup took the name that was free a moment ago.
      const isRace = error instanceof Refusal && error.has('username_taken')
      if (!isRace || !isGenerated || tries === USERNAME_TRIES) throw error
    }
  }
}

async function insertAccount(tx: Transaction, account: NewAccount, passwordHash: string | null): Promise<User> {
  const { app, db } = tx
  const { email, firstName = '', lastName = '', isStaff = false, isSuperuser = false, input = {} } = account
  const invitation = account.invitation ? await spendInvitation(tx, account.invitation) : null
  await refuseTakenNames(tx, account)

  const names = { username: account.username || null, phone: account.phone || null, firstName, lastName }
  const { userType = null, fields = {} } = account
  let user = await insertUser(db, { ...names, userType, fields, isStaff, isSuperuser, passwordHash }).catch(
    (error: unknown) => {
      throw isUniqueViolation(error) ? new Refusal('invalid', fault('username_taken', 'username')) : error
    },
  )
  if (email) {
    await insertAddress(db, user.id, email)
    await savePrimary(db, user.id, email)
    user = { ...user, email }
  }

  await tx.emit('user.signed_up', { user })
  if (email && (account.isEmailVerified || invitation)) user = await markVerified(tx, user, email, 'email')
  if (invitation) await welcomeInvited(tx, user, invitation)
  if (account.complete) {
    await account.complete(tx, user)
    // It may have changed the user, as by verifying their number.
    user = await lockUser(db, user)
  }
  await app.settings.hooks.afterUserCreated?.({ ...inTransaction(tx), user, invitation, input })
  return user
}

/** No constraint can guard these: several accounts may come to hold one address unverified, only not by signing up. */
async function refuseTakenNames(
  tx: Transaction,
  { email, phone, mayShareEmail, invitation }: NewAccount,
): Promise<void> {
  const { app, db } = tx
  if (phone) {
    await tx.lock(`phone ${phone}`)
    if (await isPhoneTaken(app.settings, db, phone)) throw new Refusal('invalid', fault('phone_taken', 'phone'))
  }
  // Whoever holds an invited address unverified must not keep its owner out. Verifying it refuses a verified holder.
  if (email && app.settings.account.uniqueEmail && !mayShareEmail && !invitation) {
    await tx.lock(`email ${email}`)
    if (await findOtherHolder(db, email)) throw new Refusal('invalid', fault('email_taken', 'email'))
  }
}
