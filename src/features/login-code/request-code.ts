import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import {
  holdLogin,
  type LoginOutcome,
  type LoginWishes,
  newLogin,
  refuseIfLoggedIn,
} from '../../core/login/pipeline.ts'
import type { MailOrder } from '../../core/mail.ts'
import { spendAttempt } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { checkEmail } from '../../core/users/email-rules.ts'
import { checkPhone } from '../../core/users/phone-rules.ts'
import { findUsersByEmail, findUsersByPhone } from '../../core/users/store.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { answerUnknownAddress } from '../signup/index.ts'
import { CODE_STAGE, holdForCode } from './send-code.ts'

interface CodeRequest {
  email?: string
  phone?: string
}

/** Starts a login that has no proof yet, and so begins held at the code stage. */
export async function requestLoginCode(
  visit: Visit,
  input: CodeRequest,
  wishes: LoginWishes = {},
): Promise<LoginOutcome> {
  const { app } = visit
  refuseIfLoggedIn(visit, wishes)
  const { field, recipient } = await readRecipient(visit, input)
  await spendAttempt(visit, 'request_login_code', recipient, field)

  const holders = await (field === 'email' ? findUsersByEmail : findUsersByPhone)(app.db, recipient)
  const needsProof = field === 'phone' && app.settings.account.phoneLoginVerifiedOnly
  const user = holders.find(({ isActive, isPhoneVerified }) => isActive && (isPhoneVerified || !needsProof)) ?? null
  const instead = user ? undefined : await answerUnknown(visit, field, recipient)
  const login = newLogin(user, { ...wishes, [field]: recipient })
  return holdLogin(visit, login, CODE_STAGE, holdForCode(app, login, { user, recipient, isDecoy: !user, instead }))
}

async function readRecipient(
  visit: Visit,
  input: CodeRequest,
): Promise<{ field: keyof CodeRequest; recipient: string }> {
  const { loginMethods } = visit.app.settings.account
  const check = new InputCheck()
  const isPhoneOnly = loginMethods.every((method) => method === 'phone')
  const byPhone = loginMethods.includes('phone') && (Boolean(input.phone?.trim()) || (isPhoneOnly && !input.email))
  if (byPhone && input.email?.trim()) {
    check.add({ code: 'select_only_one', message: msg('Give an email address or a phone number, not both.') })
  }

  const recipient = byPhone
    ? await checkPhone(visit, check, input.phone, { isTexted: true })
    : checkEmail(visit, check, input.email)
  check.finish()
  return { field: byPhone ? 'phone' : 'email', recipient }
}

/** A number with no account is sent nothing: texts cost money, and anyone can ask for them. */
async function answerUnknown(
  visit: Visit,
  field: keyof CodeRequest,
  recipient: string,
): Promise<MailOrder | undefined> {
  if (field === 'email') return answerUnknownAddress(visit, recipient)
  if (!visit.app.settings.account.preventEnumeration) throw new Refusal('invalid', fault('unknown_phone', 'phone'))
  return undefined
}
