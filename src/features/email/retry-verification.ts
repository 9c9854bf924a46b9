import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import { findPendingLogin, type PendingLogin, requireLoginUser, updatePendingLogin } from '../../core/login/pending.ts'
import { sendMail } from '../../core/mail.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { reissueCode } from '../../core/secrets/codes.ts'
import type { Secret } from '../../core/secrets/store.ts'
import { quotaSize } from '../../core/settings/kinds.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { findOtherHolder, insertAddress, savePrimary } from '../../core/users/addresses.ts'
import { checkNewEmail } from '../../core/users/email-rules.ts'
import { findUser, lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { discardAddress } from './address-changes.ts'
import { mailVerification, VERIFY_STAGE, verificationCodeRules } from './send-verification.ts'
import { requireVerificationCode } from './verify-email.ts'

// For someone whose verification code did not come: ask again, or correct the address.

export function canResendCode({ app }: Visit, pending: Secret): boolean {
  return pending.resends < quotaSize(app.settings.account.emailVerificationSupportsResend)
}

/** Only before the account's first login: after that, the address is how its owner is known. */
export async function canCorrectAddress(
  { app }: Visit,
  login: PendingLogin | undefined,
  pending: Secret,
): Promise<boolean> {
  if (!login || pending.changes >= quotaSize(app.settings.account.emailVerificationSupportsChange)) return false
  return !(await findUser(app.db, login.userId))?.lastLoginAt
}

export async function resendVerificationCode(visit: Visit): Promise<string> {
  const { app } = visit
  const pending = await requireVerificationCode(visit, await findPendingLogin(visit, VERIFY_STAGE))
  if (!canResendCode(visit, pending)) throw new Refusal('conflict', fault('quota_spent'))
  const email = pending.recipient
  await spendLimit(visit, 'confirm_email', email)

  const user = await findUser(app.db, pending.userId)
  const allowed = quotaSize(app.settings.account.emailVerificationSupportsResend)
  await transaction(visit, async (tx) => {
    const { code } = await reissueCode(tx, verificationCodeRules(app), pending, { quota: 'resends', allowed })
    await (user && !pending.isDecoy ? mailVerification(tx, { user, email }, { code }) : mailNothing(tx, email))
  })
  return email
}

/** Replaces the address that a signup is waiting on, and mails a code to the new one. */
export async function correctAddress(visit: Visit, typed: string | undefined): Promise<string> {
  const { app } = visit
  const login = await findPendingLogin(visit, VERIFY_STAGE)
  const pending = await requireVerificationCode(visit, login)
  if (!login || !(await canCorrectAddress(visit, login, pending))) throw new Refusal('conflict', fault('quota_spent'))
  const user = login.userId === null ? null : await requireLoginUser(visit, login)

  const check = new InputCheck()
  const email = await checkNewEmail(visit, check, typed, { user })
  if (email === pending.recipient) check.add(fault('same_as_current', 'email'))
  check.finish()
  await spendLimit(visit, 'manage_email')
  await spendLimit(visit, 'confirm_email', email)

  await transaction(visit, async (tx) => {
    const isTaken = await lockAndCheckTaken(tx, user, email)
    const target = { userId: login.userId, recipient: email, isDecoy: isTaken || !user }
    const allowed = quotaSize(app.settings.account.emailVerificationSupportsChange)
    const { code } = await reissueCode(tx, verificationCodeRules(app), pending, { quota: 'changes', allowed, target })

    if (isTaken) return mailVerification(tx, { user: null, email }, {})
    if (!user) return mailNothing(tx, email)
    await replaceAddress(tx, user, email)
    await updatePendingLogin(tx, { ...login, email })
    return mailVerification(tx, { user: { ...user, email }, email }, { code })
  })
  return email
}

/** Whether another account has the address, where that is to be concealed. Otherwise that is refused. */
async function lockAndCheckTaken(tx: Transaction, user: User | null, email: string): Promise<boolean> {
  const { uniqueEmail, preventEnumeration } = tx.app.settings.account
  if (user) await lockUser(tx.db, user)
  await tx.lock(`email ${email}`)
  const isTaken = uniqueEmail && (await findOtherHolder(tx.db, email, user?.id)) !== undefined
  if (isTaken && !preventEnumeration) throw new Refusal('invalid', fault('email_taken', 'email'))
  return isTaken
}

async function replaceAddress(tx: Transaction, user: User, email: string): Promise<void> {
  if (user.email !== null && user.email !== email) await discardAddress(tx, user, user.email)
  await insertAddress(tx.db, user.id, email)
  await savePrimary(tx.db, user.id, email)
}

function mailNothing(tx: Transaction, email: string): Promise<void> {
  return sendMail(tx, { template: 'account/email/email_confirmation', to: email, isDecoy: true })
}
