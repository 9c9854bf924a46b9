import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import type { VerificationMode } from '../../core/settings/account.ts'
import { signupField } from '../../core/settings/derived.ts'
import type { Settings } from '../../core/settings/schema.ts'
import { findOtherHolder } from '../../core/users/addresses.ts'
import { checkEmail, checkNewEmail } from '../../core/users/email-rules.ts'
import { checkFields, splitValues } from '../../core/users/field-rules.ts'
import { checkNewPhone, concealsTakenPhones, isPhoneTaken } from '../../core/users/phone-rules.ts'
import { checkNewUsername } from '../../core/users/usernames.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { invitationFault } from '../invitations/index.ts'
import { checkNewPassword, type NewPassword } from '../password/index.ts'
import type { Admission } from './admission.ts'
import type { NewAccount } from './create-account.ts'

export interface SignupInput extends NewPassword {
  username?: string
  email?: string
  email2?: string
  phone?: string
  /** Everything that was sent: the custom fields are read from it, and the host's hooks get it. */
  sent?: Record<string, unknown>
}

interface SignupRules extends Admission {
  takesPassword: boolean
  /** Instead of what the site's own signup form says. */
  isEmailRequired?: boolean
  verification?: VerificationMode
}

/** What a signup does with an address that another account has. */
export function takenAddressPolicy({ account }: Settings, mode: VerificationMode): 'allow' | 'refuse' | 'conceal' {
  if (!account.uniqueEmail) return 'allow'
  if (!account.preventEnumeration) return 'refuse'
  if (mode === 'mandatory') return 'conceal'
  return account.preventEnumeration === 'strict' ? 'allow' : 'refuse'
}

/** Reads the fields that the site asks for at signup, and refuses with every fault among them. */
export async function checkSignup(visit: Visit, input: SignupInput, rules: SignupRules): Promise<NewAccount> {
  const { app } = visit
  const { invitation, userType } = rules
  const check = new InputCheck()
  const usernameField = signupField(app.settings, 'username')
  const passwordField = rules.takesPassword && signupField(app.settings, 'password1')

  if (userType === undefined) check.add(fault('required', 'user_type'))
  const usernameRules = { isRequired: usernameField === 'required' }
  const username = usernameField ? await checkNewUsername(visit, check, input.username, usernameRules) : ''
  const email = invitation
    ? checkInvitedEmail(visit, check, input.email, invitation.email)
    : await checkSignupEmail(visit, check, input, rules)
  const phone = await checkSignupPhone(visit, check, input.phone)
  const values = splitValues(await checkSignupFields(visit, check, input.sent ?? {}, rules))

  const owner = { ...values, username, email }
  const passwordRules = { field: 'password', owner, isRequired: passwordField === 'required' }
  const password = passwordField ? await checkNewPassword(app, check, input, passwordRules) : ''
  check.finish()

  const secret = /^(password[12]?|csrfmiddlewaretoken|invitation)$/
  const sent = Object.entries(input.sent ?? {}).filter(([name]) => !secret.test(name))
  return { ...owner, phone, password, userType, invitation, input: Object.fromEntries(sent) }
}

/** What an invitation says of a field wins over what the person sends. */
async function checkSignupFields(
  { app }: Visit,
  check: InputCheck,
  sent: Record<string, unknown>,
  { invitation, userType }: Admission,
): Promise<Record<string, unknown>> {
  const preset = invitation?.data ?? {}
  const own = await checkFields(app, check, { ...sent, ...preset }, { userType, setBy: 'client', isPartial: false })
  return { ...own, ...(await checkFields(app, check, preset, { userType, setBy: 'server', isPartial: true })) }
}

function checkInvitedEmail(visit: Visit, check: InputCheck, typed: string | undefined, invited: string): string {
  const email = checkEmail(visit, check, typed, { isRequired: false })
  return email && email !== invited ? check.add(invitationFault('invitation_email_mismatch', 'email')) : invited
}

async function checkSignupEmail(
  visit: Visit,
  check: InputCheck,
  input: SignupInput,
  rules: SignupRules,
): Promise<string> {
  const { settings, db } = visit.app
  const { isEmailRequired: isRequired = signupField(settings, 'email') === 'required' } = rules
  if (!isRequired && !signupField(settings, 'email')) return ''

  const email = await checkNewEmail(visit, check, input.email, { user: null, isRequired })
  const policy = takenAddressPolicy(settings, rules.verification ?? settings.account.emailVerification)
  if (email && policy === 'refuse' && (await findOtherHolder(db, email))) check.add(fault('email_taken', 'email'))

  const repeatField = signupField(settings, 'email2')
  if (!repeatField) return email
  const repeated = checkEmail(visit, check, input.email2, {
    field: 'email2',
    isRequired: repeatField === 'required' || email !== '',
  })
  if (email && repeated && repeated !== email) {
    check.add({ code: '', field: 'email2', message: msg('The two email addresses are not the same.') })
  }
  return email
}

async function checkSignupPhone(visit: Visit, check: InputCheck, typed: string | undefined): Promise<string> {
  const { settings, db } = visit.app
  const phoneField = signupField(settings, 'phone')
  if (!phoneField) return ''

  const phone = await checkNewPhone(visit, check, typed, { user: null, isRequired: phoneField === 'required' })
  const isRefused = phone && !concealsTakenPhones(settings) && (await isPhoneTaken(settings, db, phone))
  return isRefused ? check.add(fault('phone_taken', 'phone')) : phone
}
