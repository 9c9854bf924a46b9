import { nothingPending } from '../../core/faults.ts'
import { requireLoginUser } from '../../core/login/pending.ts'
import { type LoginOutcome, passFeignedStage, passStage } from '../../core/login/pipeline.ts'
import { checkCode, spendCode } from '../../core/secrets/codes.ts'
import { recordOf } from '../../core/sessions/session.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { isKnownHolder } from '../../core/users/claim.ts'
import { lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { proveAddress } from '../email/index.ts'
import { proveNumber } from '../phone/index.ts'
import { isNumber, loginCodeRules, requireCodeStage } from './send-code.ts'

export async function confirmLoginCode(visit: Visit, typed: string | undefined): Promise<LoginOutcome> {
  const { login, pending } = await requireCodeStage(visit)
  const secret = await checkCode(visit, loginCodeRules(visit.app, pending.recipient), pending, { field: 'code', typed })
  if (login.userId === null) {
    await transaction(visit, (tx) => spendCode(tx, secret))
    return passFeignedStage(visit, login)
  }

  const user = await requireLoginUser(visit, login)
  if (secret.userId !== user.id) throw nothingPending()

  const { recipient } = secret
  const proven = await transaction(visit, async (tx) => {
    await lockUser(tx.db, user)
    await spendCode(tx, secret)
    return proveByCode(tx, user, recipient, { hasOtherProof: login.isSignup || login.methods.length > 0 })
  })
  return passStage(visit, login, proven, recordOf('code', { [isNumber(recipient) ? 'phone' : 'email']: recipient }))
}

export async function proveByCode(
  tx: Transaction,
  user: User,
  recipient: string,
  { hasOtherProof }: { hasOtherProof: boolean },
): Promise<User> {
  const prove = isNumber(recipient) ? proveNumber : proveAddress
  return prove(tx, user, recipient, { isOnlyProof: !hasOtherProof && !(await isKnownHolder(tx, user)) })
}
