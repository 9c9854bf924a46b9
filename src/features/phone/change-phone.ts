import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import { findPendingLogin, type PendingLogin, requireLoginUser, updatePendingLogin } from '../../core/login/pending.ts'
import { requireRecentAuthenticationIfSet } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { findCode, reissueCode } from '../../core/secrets/codes.ts'
import type { Secret } from '../../core/secrets/store.ts'
import { quotaSize } from '../../core/settings/kinds.ts'
import { transaction } from '../../core/transaction.ts'
import { checkNewPhone, isPhoneTaken } from '../../core/users/phone-rules.ts'
import { findUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { SignedInVisit, Visit } from '../../core/visit.ts'
import { saveNumber } from './number-changes.ts'
import { isFeignedForPhone, PHONE_STAGE, phoneCodeRules, startPhoneVerification, textCode } from './send-code.ts'

/** Texts a code to a new number, or to the present one if that is unverified. The account changes when it is given. */
export async function changePhone(visit: SignedInVisit, typed: string | undefined): Promise<string> {
  const { user } = visit
  const { phone } = await checkNumber(visit, user, typed, user.isPhoneVerified ? user.phone : null)
  await requireRecentAuthenticationIfSet(visit)
  await spendLimit(visit, 'change_phone')
  await spendLimit(visit, 'verify_phone', phone)
  await transaction(visit, (tx) => startPhoneVerification(tx, { userId: user.id, recipient: phone, isDecoy: false }))
  return phone
}

/** Only before the account's first login, or while it has no number: after that, the number is how its owner is known. */
export async function canCorrectNumber(
  { app }: Visit,
  login: PendingLogin,
  pending: Secret | undefined,
): Promise<boolean> {
  const user = await findUser(app.db, login.userId)
  if (!pending) return user?.phone === null
  const allowed = quotaSize(app.settings.account.phoneVerificationSupportsChange)
  return pending.changes < allowed && (!user?.lastLoginAt || user.phone === null)
}

/** Gives the login that waits for a number another one, and texts a code to it. */
export async function correctNumber(visit: Visit, typed: string | undefined): Promise<string> {
  const { app } = visit
  const login = await findPendingLogin(visit, PHONE_STAGE)
  if (!login) throw new Refusal('unauthenticated')
  const pending = await findCode(visit, 'verify_phone')
  if (!(await canCorrectNumber(visit, login, pending))) throw new Refusal('conflict', fault('quota_spent'))

  const user = login.userId === null ? null : await requireLoginUser(visit, login)
  const { phone, isTaken } = await checkNumber(visit, user, typed, pending?.recipient)
  await spendLimit(visit, 'verify_phone', phone)

  const target = { userId: login.userId, recipient: phone, isDecoy: isTaken || isFeignedForPhone(login) }
  await transaction(visit, async (tx) => {
    if (!pending) return startPhoneVerification(tx, target)
    const allowed = quotaSize(app.settings.account.phoneVerificationSupportsChange)
    await textCode(tx, await reissueCode(tx, phoneCodeRules(app), pending, { quota: 'changes', allowed, target }))
    if (user?.phone && !isTaken) await saveNumber(tx, user, phone, false)
    await updatePendingLogin(tx, { ...login, phone })
  })
  return phone
}

/** A number that is taken is refused, unless that is to be concealed. */
async function checkNumber(
  visit: Visit,
  user: User | null,
  typed: string | undefined,
  present: string | null | undefined,
): Promise<{ phone: string; isTaken: boolean }> {
  const { settings, db } = visit.app
  // The host's hook may be a paid look-up, and a refusal may tell who has a number.
  await spendLimit(visit, 'update_profile')
  const check = new InputCheck()
  const phone = await checkNewPhone(visit, check, typed, { user })
  if (phone === present) check.add(fault('same_as_current', 'phone'))
  check.finish()

  const isTaken = await isPhoneTaken(settings, db, phone, user?.id)
  if (isTaken && !settings.account.preventEnumeration) throw new Refusal('invalid', fault('phone_taken', 'phone'))
  return { phone, isTaken }
}
