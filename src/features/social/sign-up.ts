import { InputCheck } from '../../core/input-check.ts'
import type { LoginOutcome, LoginWishes } from '../../core/login/pipeline.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { signupField } from '../../core/settings/derived.ts'
import { providerVerificationMode, requiresProviderEmail } from '../../core/settings/socialaccount.ts'
import { findOtherHolder } from '../../core/users/addresses.ts'
import { checkNewPhone, isPhoneTaken } from '../../core/users/phone-rules.ts'
import { generateUsername } from '../../core/users/usernames.ts'
import type { Visit } from '../../core/visit.ts'
import {
  type Admission,
  admitToSignup,
  enrol,
  type NewAccount,
  requireOpenSignup,
  type SignupInput,
} from '../signup/index.ts'
import type { ProviderOutcome } from './decide.ts'
import { logInAs, matchByAccount } from './log-in.ts'
import { checkNewcomer, suggested, usableUsername } from './new-account.ts'
import { dropPendingSignup, type Newcomer, requirePendingSignup, savePendingSignup } from './pending-signup.ts'
import { hookContext, loginDetails, type Proof } from './proof.ts'

/** What a signup is refused with when the same identity is signing up beside it. */
const RACE_CODES = ['email_taken', 'username_taken', 'phone_taken', 'connected_other']

/** Makes the account if what is known will do, and otherwise keeps it for the form. */
export async function signUpNewcomer(visit: Visit, proof: Proof, wishes: LoginWishes): Promise<ProviderOutcome> {
  const { hooks, socialaccount } = visit.app.settings
  const admission = await requireOpenSignup(visit, wishes)
  const plan = await hooks.planProviderSignup?.(hookContext(visit, proof))
  const { username, emails, phone, firstName, lastName } = proof.identity
  const values = { username, email: emails[0]?.email, phone, first_name: firstName, last_name: lastName }
  const newcomer = { proof, wishes, values: { ...values, ...plan?.values }, fields: plan?.fields ?? {} }

  const isAutomatic = plan?.isAutomatic ?? socialaccount.autoSignup
  const result = isAutomatic ? await signUpAutomatically(visit, newcomer, admission) : []
  if (!Array.isArray(result) && result.login.userId !== null) return { kind: 'login', ...result }

  // What was taken may have been taken by this very person, in a parallel request.
  const match = await matchByAccount(visit, proof)
  if (match) return { kind: 'login', ...(await logInAs(visit, match, proof, wishes)) }
  if (!Array.isArray(result)) return { kind: 'login', ...result }

  await savePendingSignup(visit, newcomer)
  return { kind: 'signup', codes: result }
}

/** The login that it began, or the codes of what the person must put right. */
async function signUpAutomatically(
  visit: Visit,
  newcomer: Newcomer,
  admission: Admission,
): Promise<LoginOutcome | string[]> {
  await spendLimit(visit, 'signup')
  const email = admission.invitation ? undefined : suggested(newcomer, 'email')
  const input = {
    // Only to satisfy the check: nobody chose a username, so the account gets whichever is free when it is made.
    username: await standInUsername(visit, newcomer),
    email,
    email2: email,
    phone: await usablePhone(visit, newcomer),
  }
  try {
    const isEmailRequired = email !== undefined || requiresProviderEmail(visit.app.settings)
    const account = await checkNewcomer(visit, newcomer, input, { ...admission, isEmailRequired })
    return await enrolNewcomer(visit, newcomer, { ...account, username: '' })
  } catch (error) {
    if (!(error instanceof Refusal) || error.kind !== 'invalid') throw error
    const codes = error.faults.map(({ code }) => code)
    if (RACE_CODES.some((code) => error.has(code))) return codes
    // No form can help if it is no field's fault, or if the account was made and only its login was refused.
    if (error.faults.some(({ field }) => !field) || (await matchByAccount(visit, newcomer.proof))) throw error
    return codes
  }
}

async function standInUsername(visit: Visit, newcomer: Newcomer): Promise<string | undefined> {
  if (signupField(visit.app.settings, 'username') !== 'required') return undefined
  const hints = ['first_name', 'last_name', 'email'].map((name) => suggested(newcomer, name))
  return (await usableUsername(visit, newcomer)) || generateUsername(visit, hints, { isPlainTaken: true })
}

async function usablePhone(visit: Visit, newcomer: Newcomer): Promise<string | undefined> {
  const { settings, db } = visit.app
  if (!signupField(settings, 'phone')) return undefined
  const phone = await checkNewPhone(visit, new InputCheck(), suggested(newcomer, 'phone'), { user: null })
  return phone && !(await isPhoneTaken(settings, db, phone)) ? phone : undefined
}

/** Finishes the signup that waits in the session. `door` may supply the user type or invitation that it still lacks. */
export async function confirmSignup(visit: Visit, input: SignupInput, door: LoginWishes = {}): Promise<LoginOutcome> {
  const { settings, db } = visit.app
  const pending = await requirePendingSignup(visit)
  const { userType = door.userType, invitation = door.invitation, next = door.next } = pending.wishes
  const newcomer = { ...pending, wishes: { ...pending.wishes, userType, invitation, next } }
  const admission = await admitToSignup(visit, newcomer.wishes)

  const isEmailRequired = requiresProviderEmail(settings)
  const unasked = isEmailRequired || signupField(settings, 'email') ? undefined : suggested(newcomer, 'email')
  const account = await checkNewcomer(visit, newcomer, input, {
    ...admission,
    isEmailRequired,
    unaskedEmail: unasked && !(await findOtherHolder(db, unasked)) ? unasked : undefined,
  })
  return enrolNewcomer(visit, newcomer, account)
}

/** An account with no username gets the provider's if that is free, and else a generated one. */
async function enrolNewcomer(visit: Visit, newcomer: Newcomer, account: NewAccount): Promise<LoginOutcome> {
  const details = loginDetails(visit, newcomer.proof, newcomer.wishes)
  const enrolAs = (username: string): Promise<LoginOutcome> =>
    enrol(visit, { ...account, username }, details, providerVerificationMode(visit.app.settings))

  const outcome = await enrolAs(account.username || (await usableUsername(visit, newcomer))).catch((error: unknown) => {
    if (account.username || !(error instanceof Refusal) || !error.has('username_taken')) throw error
    return enrolAs('')
  })
  await dropPendingSignup(visit)
  return outcome
}
