import { fault, nothingPending } from '../../core/faults.ts'
import { requireText } from '../../core/input-check.ts'
import { dropLogin, findPendingLogin, type PendingLogin, requireLoginUser } from '../../core/login/pending.ts'
import { type LoginOutcome, passStage } from '../../core/login/pipeline.ts'
import { Refusal } from '../../core/refusal.ts'
import { checkCode, requireCode } from '../../core/secrets/codes.ts'
import { findKey } from '../../core/secrets/keys.ts'
import { type Secret, spendSecret } from '../../core/secrets/store.ts'
import { transaction } from '../../core/transaction.ts'
import { findAddress, listAddresses } from '../../core/users/addresses.ts'
import { findUser, lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { isVerifiedElsewhere, markVerified } from './address-changes.ts'
import { emailFault } from './faults.ts'
import { VERIFY_STAGE, verificationCodeRules, verifiesByCode } from './send-verification.ts'
import { isVerifiedFor } from './stage.ts'

export interface GoodVerification {
  secret: Secret
  user: User
  email: string
  /** The login that this session has waiting for a verification. */
  login: PendingLogin | undefined
}

/** Says what a link's key or a typed code would verify, and changes nothing. A wrong code counts as an attempt. */
export async function inspectVerification(visit: Visit, key: string | undefined): Promise<GoodVerification> {
  const { app } = visit
  const login = await findPendingLogin(visit, VERIFY_STAGE)
  const { secret, user } = await (verifiesByCode(app) ? inspectCode(visit, login, key) : inspectLink(visit, key))

  const email = secret.recipient
  if (await isVerifiedElsewhere(app.settings, app.db, user, email))
    throw new Refusal('invalid', fault('email_taken', 'key'))
  return { secret, user, email, login }
}

/** Verifies the address, and takes the waiting login further if there is one and it may go on. */
export async function verifyEmail(
  visit: Visit,
  key: string | undefined,
): Promise<{ email: string; outcome?: LoginOutcome }> {
  const { app } = visit
  const { secret, user, email, login } = await inspectVerification(visit, key)

  const verified = await transaction(visit, async (tx) => {
    // Locked first, as the removal of an address does, so that a link cannot bring a removed one back.
    await lockUser(tx.db, user)
    if (!(await spendSecret(tx.db, secret))) throw verifiesByCode(app) ? nothingPending() : deadLink()
    return markVerified(tx, user, email, 'key')
  })
  if (!login) return { email }

  if (await mayContinue(visit, login, verified)) return { email, outcome: await passStage(visit, login, verified) }
  await dropLogin(visit)
  return { email }
}

/** The code that the visitor is waiting for, in a login or while logged in. */
export async function requireVerificationCode(visit: Visit, login: PendingLogin | undefined): Promise<Secret> {
  if (!verifiesByCode(visit.app) || (!login && !visit.user)) throw nothingPending()
  return requireCode(visit, 'verify_email')
}

async function inspectCode(visit: Visit, login: PendingLogin | undefined, typed: string | undefined) {
  const pending = await requireVerificationCode(visit, login)
  const secret = await checkCode(visit, verificationCodeRules(visit.app), pending, { field: 'key', typed })
  const user = login ? await requireLoginUser(visit, login) : visit.user
  if (!user || user.id !== secret.userId) throw nothingPending()
  return { secret, user }
}

async function inspectLink({ app }: Visit, typed: string | undefined) {
  const secret = await findKey(app.db, 'verify_email', requireText('key', typed))
  const user = secret && (await findUser(app.db, secret.userId))
  const address = secret && user?.isActive && (await findAddress(app.db, user.id, secret.recipient))
  if (!secret || !user || !address || address.isVerified) throw deadLink()
  return { secret, user }
}

async function mayContinue({ app }: Visit, login: PendingLogin, user: User): Promise<boolean> {
  if (login.userId !== user.id || login.credentialsVersion !== user.credentialsVersion) return false
  if (verifiesByCode(app)) return true
  return app.settings.account.loginOnEmailConfirmation && isVerifiedFor(login, await listAddresses(app.db, user.id))
}

function deadLink(): Refusal {
  return new Refusal('invalid', emailFault('invalid_or_expired_key', 'key'))
}
