import type { App } from '../../core/app.ts'
import type { Login } from '../../core/login/pending.ts'
import type { Hold, LoginStage } from '../../core/login/pipeline.ts'
import { spendAttempt } from '../../core/rate-limits.ts'
import { type CodeRules, type CodeTarget, type IssuedCode, issueCode } from '../../core/secrets/codes.ts'
import { signupField } from '../../core/settings/derived.ts'
import { sendSms } from '../../core/sms.ts'
import type { Transaction } from '../../core/transaction.ts'
import { isPhoneTaken } from '../../core/users/phone-rules.ts'
import type { Visit } from '../../core/visit.ts'
import { markNumberVerified } from './number-changes.ts'

export const PHONE_STAGE = 'verify_phone'

export function phoneCodeRules({ settings: { account } }: App): CodeRules {
  return {
    purpose: 'verify_phone',
    stage: PHONE_STAGE,
    format: account.phoneVerificationCodeFormat,
    maxAttempts: account.phoneVerificationMaxAttempts,
    timeoutSeconds: account.phoneVerificationTimeout,
  }
}

/** In place of a decoy, the owner of a number that has an account is told so. */
export async function textCode(tx: Transaction, { secret, code }: IssuedCode): Promise<void> {
  const to = secret.recipient
  if (!secret.isDecoy) return sendSms(tx, { template: 'verification_code', to, context: { code } })
  return sendSms(tx, {
    template: 'account_already_exists',
    to,
    isDecoy: !(await isPhoneTaken(tx.app.settings, tx.db, to)),
  })
}

export async function startPhoneVerification(tx: Transaction, target: CodeTarget): Promise<void> {
  await textCode(tx, await issueCode(tx, phoneCodeRules(tx.app), target))
}

export const verifyPhoneStage: LoginStage = {
  id: PHONE_STAGE,

  async enter(visit, _login, user) {
    const field = signupField(visit.app.settings, 'phone')
    if (!field || !visit.app.settings.account.phoneVerificationEnabled || user.isPhoneVerified) return undefined
    // Someone who joined before numbers were required is asked for one, instead of being locked out.
    if (!user.phone) return field === 'required' ? {} : undefined
    return holdForCode(visit, { userId: user.id, recipient: user.phone, isDecoy: false })
  },

  async checkSignup(visit, { phone }) {
    if (!phone || !visit.app.settings.account.phoneVerificationEnabled) return
    await (await spendAttempt(visit, 'verify_phone', phone)).refund()
  },

  async finish(tx, { notes: { firstNumber } }, user) {
    return typeof firstNumber === 'string' && user.phone === null ? markNumberVerified(tx, user, firstNumber) : user
  },
  async feign(visit, login) {
    if (!login.phone || !visit.app.settings.account.phoneVerificationEnabled) return undefined
    return holdForCode(visit, { userId: null, recipient: login.phone, isDecoy: isFeignedForPhone(login) })
  },
}

export function isFeignedForPhone(login: Login): boolean {
  return login.notes.taken === 'phone'
}

async function holdForCode(visit: Visit, target: CodeTarget): Promise<Hold> {
  await spendAttempt(visit, 'verify_phone', target.recipient)
  return {
    prepare: (tx) => startPhoneVerification(tx, target),
    timeoutSeconds: visit.app.settings.account.phoneVerificationTimeout,
  }
}
