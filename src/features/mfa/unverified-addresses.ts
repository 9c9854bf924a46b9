import type { App } from '../../core/app.ts'
import type { Login } from '../../core/login/pending.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import type { Transaction } from '../../core/transaction.ts'
import { listAddresses } from '../../core/users/addresses.ts'
import type { User } from '../../core/users/user.ts'
import type { SignedInVisit, Visit } from '../../core/visit.ts'
import type { Claimant } from './claimant.ts'
import { mfaFault } from './faults.ts'
import { isMfaRequired } from './requirement.ts'
import { hasSecondFactor, listFactors, updateFactor } from './store.ts'

// Anyone can put a stranger's address on an account. With a factor on it too, that stranger could never take it back.

/** In a login one verified address is enough: whoever must enrol cannot get in to remove the others. */
async function isBlockedByAddress({ settings }: App, db: Db, user: User, isInLogin: boolean): Promise<boolean> {
  if (settings.mfa.allowUnverifiedEmail) return false
  const addresses = await listAddresses(db, user.id)
  if (isInLogin && addresses.some(({ isVerified }) => isVerified)) return false
  return addresses.some(({ isVerified }) => !isVerified)
}

/** With a `field`, the refusal is a fault of that input. */
export async function refuseIfUnverified(app: App, db: Db, { user, login }: Claimant, field?: string): Promise<void> {
  if (!(await isBlockedByAddress(app, db, user, login !== undefined))) return
  throw new Refusal(field ? 'invalid' : 'conflict', mfaFault('unverified_email', field))
}

/** Whoever must enrol verifies their address first, or they could do neither. */
export async function needsVerifiedEmail(visit: Visit, login: Login, user: User): Promise<boolean> {
  const { app } = visit
  if (!(await isMfaRequired(visit, user, login.methods)) || (await hasSecondFactor(app.db, user.id))) return false
  return isBlockedByAddress(app, app.db, user, true)
}

export async function checkAddedEmail({ app, user }: SignedInVisit, db: Db): Promise<void> {
  const { mfa, account } = app.settings
  // An address that awaits a code is not on the account yet.
  if (mfa.allowUnverifiedEmail || account.emailVerificationByCodeEnabled) return
  if (await hasSecondFactor(db, user.id)) throw new Refusal('invalid', mfaFault('add_email_blocked', 'email'))
}

/**
 * Once an account is claimed through an unverified address or number, its passkeys stop logging in alone: they may be
 * the shut-out party's. Every factor is still asked for, or a mailbox would be enough to strip an account of them.
 */
export async function demotePasskeys({ db }: Transaction, user: User): Promise<void> {
  for (const { id } of await listFactors(db, user.id, 'webauthn')) await updateFactor(db, id, { is_passwordless: 0 })
}
