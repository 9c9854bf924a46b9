import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import { hasUsernames } from '../../core/settings/derived.ts'
import { NO_ACCESS } from '../../core/users/access.ts'
import { checkNewEmail } from '../../core/users/email-rules.ts'
import { checkFields, checkNames, splitValues } from '../../core/users/field-rules.ts'
import { findUserType } from '../../core/users/fields.ts'
import { checkNewPhone } from '../../core/users/phone-rules.ts'
import type { User } from '../../core/users/user.ts'
import { checkNewUsername } from '../../core/users/usernames.ts'
import type { Visit } from '../../core/visit.ts'
import { checkAccess, saveAccess } from '../groups/index.ts'
import { checkNewPassword } from '../password/index.ts'
import { createAccount } from '../signup/index.ts'
import { allowChange, refuseUnheld } from '../staff/index.ts'
import { refuseTakenAddress } from './edit-addresses.ts'
import { refuseUnknownFields } from './known-fields.ts'

export interface UserDraft {
  /** Made from the address if it is left out. */
  username?: string
  email?: string
  /** @default false */
  isEmailVerified?: boolean
  /** With none, the user gets in by a reset, a code or a provider. */
  password?: string
  /** It starts unverified. */
  phone?: string
  userType?: string
  /** Custom fields, the read-only and hidden ones included. None is required here. */
  fields?: Record<string, unknown>
  firstName?: string
  lastName?: string
  /** @default isSuperuser */
  isStaff?: boolean
  isSuperuser?: boolean
  /** The names of groups that exist. */
  groups?: string[]
  permissions?: string[]
}

/** The rules on names, addresses and passwords hold; closed signup does not. */
export async function createUser(visit: Visit, draft: UserDraft): Promise<User> {
  const { app } = visit
  const access = checkAccess(draft)
  const authority = await allowChange(visit, 'auth.add_user')
  refuseUnheld(authority, access)

  const check = new InputCheck()
  const userType = draft.userType || null
  if (userType && !findUserType(app.settings, userType)) check.add(fault('invalid_choice', 'user_type'))

  const optional = { user: null, isRequired: false }
  const username = hasUsernames(app.settings) ? await checkNewUsername(visit, check, draft.username, optional) : ''
  const phone = await checkNewPhone(visit, check, draft.phone, optional)
  const isNamed = app.settings.account.loginMethods.some((method) => draft[method])
  const email = await checkNewEmail(visit, check, draft.email, { user: null, isRequired: !isNamed })

  const sent = { first_name: draft.firstName, last_name: draft.lastName, ...draft.fields }
  const custom = await checkFields(app, check, sent, { userType, setBy: 'server', isPartial: false })
  const owner = { ...splitValues({ ...checkNames(app, check, sent, userType), ...custom }), username, email }
  const password = await checkNewPassword(app, check, draft, { field: 'password', owner, isRequired: false })
  check.finish()
  refuseUnknownFields(app.settings, userType, Object.keys(draft.fields ?? {}))

  return createAccount(visit, {
    ...owner,
    phone,
    userType,
    password,
    isEmailVerified: draft.isEmailVerified,
    isStaff: access.isStaff,
    isSuperuser: access.isSuperuser,
    async complete(tx, user) {
      if (email && draft.isEmailVerified) await refuseTakenAddress(tx, authority, user, email)
      await saveAccess(tx, user, NO_ACCESS, access)
    },
  })
}
