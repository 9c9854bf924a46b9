import { callerOf } from '../../core/hooks.ts'
import {
  feignSignup,
  type LoginDetails,
  type LoginOutcome,
  type LoginWishes,
  stagesOf,
  startLogin,
} from '../../core/login/pipeline.ts'
import { Refusal } from '../../core/refusal.ts'
import { ensureSession } from '../../core/sessions/lifecycle.ts'
import type { VerificationMode } from '../../core/settings/account.ts'
import { transaction } from '../../core/transaction.ts'
import { concealsTakenPhones } from '../../core/users/phone-rules.ts'
import type { Visit } from '../../core/visit.ts'
import { admitToSignup } from './admission.ts'
import { checkSignup, type SignupInput, takenAddressPolicy } from './check-signup.ts'
import { createAccount, type NewAccount } from './create-account.ts'

export async function signUp(visit: Visit, input: SignupInput, wishes: LoginWishes = {}): Promise<LoginOutcome> {
  const admission = await admitToSignup(visit, wishes)
  const account = await checkSignup(visit, input, { ...admission, takesPassword: true })
  return enrol(visit, account, { ...wishes, knowsPassword: account.password !== '' })
}

/** Makes the account and starts its first login, or feigns both to conceal that its address or number is taken. */
export async function enrol(
  visit: Visit,
  account: NewAccount,
  details: LoginDetails,
  verification: VerificationMode = visit.app.settings.account.emailVerification,
): Promise<LoginOutcome> {
  const { settings } = visit.app
  const { email, phone, username, userType = null, input = {} } = account
  const names = { email: email || null, username: username || null }
  await settings.hooks.checkSignup?.({ ...callerOf(visit), ...names, userType, input })

  const policy = takenAddressPolicy(settings, verification)
  const notes = { ...details.notes, emailVerification: verification }
  const login = { ...details, notes, email: email || undefined, phone: phone || undefined, isSignup: true }
  for (const stage of stagesOf(visit)) await stage.checkSignup?.(visit, login)

  const made = await createAccount(visit, { ...account, mayShareEmail: policy === 'allow' }).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error
    if (error.has('phone_taken') && concealsTakenPhones(settings)) return 'phone'
    if (error.has('email_taken') && policy === 'conceal' && !account.invitation) return 'email'
    throw error
  })
  if (email && policy === 'conceal') {
    for (const extension of visit.app.extensions)
      await extension.noteSignup?.(email, { isFeigned: typeof made === 'string' })
  }
  if (typeof made !== 'string') return startLogin(visit, made, login)

  // A commit in place of the account's, so that the time tells nothing either.
  await transaction(visit, ensureSession)
  return feignSignup(visit, { ...login, notes: { ...notes, taken: made } })
}
