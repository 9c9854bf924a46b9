import { InputCheck } from '../../core/input-check.ts'
import { type Reauthenticator, recordReauthentication } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { recordOf } from '../../core/sessions/session.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { passwordFault } from './faults.ts'
import { readPassword } from './new-password.ts'
import { isOwnPassword, lockoutKey } from './verify-password.ts'

export const passwordReauthenticator: Reauthenticator = {
  id: 'reauthenticate',
  method: 'password',
  offer: async ({ user }) => (user.hasPassword ? {} : undefined),
}

export async function reauthenticateWithPassword(visit: SignedInVisit, typed: string | undefined): Promise<void> {
  const { app, user } = visit
  await spendLimit(visit, 'reauthenticate')
  const check = new InputCheck()
  const password = readPassword(app, check, 'password', typed)
  check.finish()

  if (!(await isOwnPassword(visit, password, { key: lockoutKey(user), field: 'password' }))) {
    throw new Refusal('invalid', passwordFault('incorrect_password', 'password'))
  }
  await recordReauthentication(visit, recordOf('password', { reauthenticated: true }))
}
