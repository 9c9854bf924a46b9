import { fault } from '../../core/faults.ts'
import { inTransaction } from '../../core/hooks.ts'
import { InputCheck } from '../../core/input-check.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Transaction } from '../../core/transaction.ts'
import { type EmailAddress, findAddress, findOtherHolder, listAddresses } from '../../core/users/addresses.ts'
import { checkNewEmail, requireEmail } from '../../core/users/email-rules.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { addAddress, discardAddress, markVerified, promoteAddress } from '../email/index.ts'
import { type Authority, administerUser, allowChangeTo } from '../staff/index.ts'

/** A flag that is false or left out changes nothing. */
export interface EmailEdit {
  email: string
  /** Vouches for it. Under `ACCOUNT_CHANGE_EMAIL` it then replaces the user's other addresses. */
  isVerified?: boolean
  isPrimary?: boolean
}

/** Adds the address unless the user has it, and sends no verification. Returns all of their addresses. */
export async function saveEmail(visit: Visit, target: User, edit: EmailEdit): Promise<EmailAddress[]> {
  const { db } = visit.app
  await allowChangeTo(visit, target, 'auth.change_user')
  const email = requireEmail(visit, edit.email)
  const check = new InputCheck()
  if (!(await findAddress(db, target.id, email))) await checkNewEmail(visit, check, email, { user: target })
  check.finish()

  async function save(tx: Transaction, before: User, authority: Authority): Promise<EmailAddress[]> {
    const isNew = !(await findAddress(tx.db, before.id, email))
    if (isNew || edit.isVerified) await refuseTakenAddress(tx, authority, before, email)
    if (isNew) await addAddress(tx, before, email, 'email')
    const user = edit.isVerified ? await markVerified(tx, before, email, 'email') : before
    if (user.email !== email && (edit.isPrimary || user.email === null)) await promoteAddress(tx, user, email)
    return listAddresses(tx.db, user.id)
  }
  return administerUser(visit, target, save, { isAllowed: true })
}

/** A verified holder displaces the unverified ones at login, and those may be out of the staff member's reach. */
export async function refuseTakenAddress(
  tx: Transaction,
  authority: Authority,
  user: User,
  email: string,
): Promise<void> {
  const holder = await findOtherHolder(tx.db, email, user.id)
  const isTaken = authority.isUnbounded ? holder === 'verified' && tx.app.settings.account.uniqueEmail : holder
  if (isTaken) throw new Refusal('invalid', fault('email_taken', 'email'))
}

export function removeEmail(visit: Visit, target: User, typed: string): Promise<EmailAddress[]> {
  return administerUser(visit, target, async (tx, user) => {
    // As it is stored, first: an imported address may be one that could not be typed today.
    const addresses = await listAddresses(tx.db, user.id)
    const email = addresses.find((address) => address.email === typed)?.email ?? requireEmail(visit, typed)
    if (!addresses.some((address) => address.email === email)) {
      throw new Refusal('invalid', fault('invalid_choice', 'email'))
    }
    if (email === user.email) {
      const message = msg('Make another address the primary one first.')
      throw new Refusal('invalid', { code: 'cannot_remove_primary_email', field: 'email', message })
    }

    await visit.app.settings.hooks.checkEmailRemoval?.({ ...inTransaction(tx), user, email })
    await discardAddress(tx, user, email)
    await tx.emit('email.removed', { user, email })
    return listAddresses(tx.db, user.id)
  })
}
