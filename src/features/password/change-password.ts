import { InputCheck } from '../../core/input-check.ts'
import { requireRecentAuthentication, requireRecentAuthenticationIfSet } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { endSession, replaceSessionToken } from '../../core/sessions/lifecycle.ts'
import { transaction } from '../../core/transaction.ts'
import { revokeCredentials } from '../../core/users/revoke.ts'
import { hasSecondFactor } from '../../core/users/second-factor.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { passwordFault } from './faults.ts'
import { checkNewPassword, type NewPassword, readPassword } from './new-password.ts'
import { isOwnPassword, lockoutKey } from './verify-password.ts'

export interface PasswordChange extends NewPassword {
  currentPassword?: string
}

/** Replaces the password, or sets a first one, and ends every other way in that the old one opened. */
export async function changePassword(
  visit: SignedInVisit,
  input: PasswordChange,
  { demandsCurrent = true } = {},
): Promise<void> {
  const { app, user } = visit
  await spendLimit(visit, 'change_password')

  const check = new InputCheck()
  const current = readPassword(
    app,
    check,
    'current_password',
    input.currentPassword,
    demandsCurrent && user.hasPassword,
  )
  if (current && !(await isCurrentPassword(visit, current)))
    check.add(passwordFault('enter_current_password', 'current_password'))
  const password = await checkNewPassword(app, check, input, { field: 'new_password', owner: user })
  check.finish()
  // A password of the visitor's own choosing would pass every later demand to reauthenticate.
  if (!current) {
    const hasMoreToLose = !user.hasPassword || (await hasSecondFactor(app, app.db, user))
    await (hasMoreToLose ? requireRecentAuthentication(visit) : requireRecentAuthenticationIfSet(visit))
  } else if (app.settings.account.reauthenticationInFull && (await hasSecondFactor(app, app.db, user))) {
    await requireRecentAuthentication(visit)
  }

  // Hashed before the transaction opens: SQLite has one writer, and a hash takes milliseconds.
  const passwordHash = await app.hasher.hash(password)
  await transaction(visit, async (tx) => {
    const changed = await revokeCredentials(tx, user, { password_hash: passwordHash }, { keepOwnSession: true })
    await tx.emit(user.hasPassword ? 'password.changed' : 'password.set', { user: changed })
    await (app.settings.account.logoutOnPasswordChange ? endSession(tx) : replaceSessionToken(tx))
  })
}

/** Counted apart from logins: a stranger's guesses there must not keep the owner from changing the password. */
function isCurrentPassword(visit: SignedInVisit, password: string): Promise<boolean> {
  return isOwnPassword(visit, password, { key: `current ${lockoutKey(visit.user)}`, field: 'current_password' })
}
