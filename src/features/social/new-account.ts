import { InputCheck } from '../../core/input-check.ts'
import { hasUsernames } from '../../core/settings/derived.ts'
import { providerVerificationMode } from '../../core/settings/socialaccount.ts'
import type { Transaction } from '../../core/transaction.ts'
import { findOtherHolder, insertAddress } from '../../core/users/addresses.ts'
import { checkNewEmail } from '../../core/users/email-rules.ts'
import { checkFields, checkNames, splitValues } from '../../core/users/field-rules.ts'
import { normalizePhone } from '../../core/users/phone-rules.ts'
import type { User } from '../../core/users/user.ts'
import { checkNewUsername } from '../../core/users/usernames.ts'
import type { Visit } from '../../core/visit.ts'
import type { ProviderEmail } from '../../platform/oauth/index.ts'
import { markVerified } from '../email/index.ts'
import { markNumberVerified } from '../phone/index.ts'
import { type Admission, checkSignup, type NewAccount, type SignupInput } from '../signup/index.ts'
import { link } from './links.ts'
import type { Newcomer } from './pending-signup.ts'

/** A bound on what one profile can make us store, where the site sets none. */
const MOST_ADDRESSES = 20

interface NewcomerRules extends Admission {
  isEmailRequired: boolean
  /** The provider's address, on a site whose form has no field for one. */
  unaskedEmail?: string
}

export function suggested({ values }: Newcomer, name: string): string | undefined {
  const value = values[name]
  return typeof value === 'string' && value !== '' ? value : undefined
}

/** The suggested username if it may be taken, else the empty string. */
export async function usableUsername(visit: Visit, newcomer: Newcomer): Promise<string> {
  if (!hasUsernames(visit.app.settings)) return ''
  return checkNewUsername(visit, new InputCheck(), suggested(newcomer, 'username'))
}

/** The rules of any signup, and then what the provider adds: names, proof of addresses, and the link itself. */
export async function checkNewcomer(
  visit: Visit,
  newcomer: Newcomer,
  input: SignupInput,
  rules: NewcomerRules,
): Promise<NewAccount> {
  const { app } = visit
  const { proof, values, fields } = newcomer
  const { identity } = proof
  const verification = providerVerificationMode(app.settings)
  const sent = { ...values, ...input.sent, ...fields }
  const checked = await checkSignup(visit, { ...input, sent }, { ...rules, verification, takesPassword: false })

  const email = checked.email || (await allowedEmail(visit, rules.unaskedEmail))
  const others = email ? await otherAddresses(visit, identity.emails, email) : []
  const provenPhone = identity.isPhoneVerified && (await normalizePhone(app.settings, identity.phone ?? ''))
  return {
    ...checked,
    ...(await namesAndFields(visit, newcomer, checked, rules)),
    email,
    isEmailVerified: identity.emails.some((entry) => entry.verified && entry.email === email),
    async complete(tx, user) {
      await link(tx, user, proof, 'social.signed_up')
      for (const address of others) await addIfFree(tx, user, address)
      if (provenPhone && provenPhone === user.phone) await markNumberVerified(tx, user, provenPhone)
    },
  }
}

/** Names that the site declares as fields were read as such. What an invitation says of a field wins over the host's plan. */
async function namesAndFields(
  { app }: Visit,
  { values, fields }: Newcomer,
  checked: NewAccount,
  { userType, invitation }: Admission,
): Promise<Pick<NewAccount, 'firstName' | 'lastName' | 'fields'>> {
  const check = new InputCheck()
  const settled = { ...fields, ...invitation?.data }
  const all = {
    ...checked.fields,
    first_name: checked.firstName,
    last_name: checked.lastName,
    ...checkNames(app, new InputCheck(), values, userType),
    ...(await checkFields(app, check, settled, { userType, setBy: 'server', isPartial: true })),
  }
  check.finish()
  return splitValues(all)
}

function allowedEmail(visit: Visit, email: string | undefined): Promise<string> {
  return checkNewEmail(visit, new InputCheck(), email, { user: null, isRequired: false })
}

async function otherAddresses(visit: Visit, emails: ProviderEmail[], own: string): Promise<ProviderEmail[]> {
  const { changeEmail, maxEmailAddresses } = visit.app.settings.account
  const room = changeEmail ? 0 : (maxEmailAddresses ?? MOST_ADDRESSES) - 1
  const allowed: ProviderEmail[] = []
  for (const entry of emails.filter(({ email }) => email !== own).slice(0, room)) {
    if (await allowedEmail(visit, entry.email)) allowed.push(entry)
  }
  return allowed
}

async function addIfFree(tx: Transaction, user: User, { email, verified }: ProviderEmail): Promise<void> {
  const { uniqueEmail, preventEnumeration } = tx.app.settings.account
  await tx.lock(`email ${email}`)
  const claim = uniqueEmail ? await findOtherHolder(tx.db, email) : undefined
  if (preventEnumeration === 'strict' ? verified && claim === 'verified' : claim) return

  await insertAddress(tx.db, user.id, email)
  if (verified) await markVerified(tx, user, email, 'email')
}
