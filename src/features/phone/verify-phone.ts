import { fault, nothingPending } from '../../core/faults.ts'
import { findPendingLogin, type PendingLogin, requireLoginUser } from '../../core/login/pending.ts'
import { type LoginOutcome, passFeignedStage, passStage } from '../../core/login/pipeline.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { checkCode, findCode, reissueCode, requireCode, spendCode } from '../../core/secrets/codes.ts'
import type { Secret } from '../../core/secrets/store.ts'
import { quotaSize } from '../../core/settings/kinds.ts'
import { transaction } from '../../core/transaction.ts'
import { lockUser } from '../../core/users/store.ts'
import type { Visit } from '../../core/visit.ts'
import { markNumberVerified } from './number-changes.ts'
import { PHONE_STAGE, phoneCodeRules, textCode } from './send-code.ts'

/** What the visitor is waiting for, in a login or while logged in. A login that has no number yet has no code. */
export async function requirePhoneStep(visit: Visit): Promise<{ login?: PendingLogin; pending?: Secret }> {
  const login = await findPendingLogin(visit, PHONE_STAGE)
  if (login) return { login, pending: await findCode(visit, 'verify_phone') }
  if (!visit.user) throw nothingPending()
  return { pending: await requireCode(visit, 'verify_phone') }
}

/** Verifies the number, and takes the waiting login further if there is one. */
export async function verifyPhone(
  visit: Visit,
  typed: string | undefined,
): Promise<{ phone: string; outcome?: LoginOutcome }> {
  const { login } = await requirePhoneStep(visit)
  const pending = await requireCode(visit, 'verify_phone')
  const secret = await checkCode(visit, phoneCodeRules(visit.app), pending, { field: 'code', typed })
  const phone = secret.recipient
  if (login?.userId === null) {
    await transaction(visit, (tx) => spendCode(tx, secret))
    return { phone, outcome: await passFeignedStage(visit, login) }
  }

  const user = login ? await requireLoginUser(visit, login) : visit.user
  if (!user || user.id !== secret.userId) throw nothingPending()
  // The login may yet fail at a second factor, and must then leave no number behind that logs in.
  if (login && user.phone === null) {
    await transaction(visit, (tx) => spendCode(tx, secret))
    return { phone, outcome: await passStage(visit, { ...login, notes: { ...login.notes, firstNumber: phone } }, user) }
  }

  const verified = await transaction(visit, async (tx) => {
    await lockUser(tx.db, user)
    await spendCode(tx, secret)
    return markNumberVerified(tx, user, phone)
  })
  return { phone, outcome: login && (await passStage(visit, login, verified)) }
}

export function canResendPhoneCode({ app }: Visit, pending: Secret): boolean {
  return pending.resends < quotaSize(app.settings.account.phoneVerificationSupportsResend)
}

export async function resendPhoneCode(visit: Visit): Promise<string> {
  const { app } = visit
  const { pending } = await requirePhoneStep(visit)
  if (!pending || !canResendPhoneCode(visit, pending)) throw new Refusal('conflict', fault('quota_spent'))
  await spendLimit(visit, 'verify_phone', pending.recipient)

  const allowed = quotaSize(app.settings.account.phoneVerificationSupportsResend)
  await transaction(visit, async (tx) =>
    textCode(tx, await reissueCode(tx, phoneCodeRules(app), pending, { quota: 'resends', allowed })),
  )
  return pending.recipient
}
