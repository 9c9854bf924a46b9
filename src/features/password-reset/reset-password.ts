import { InputCheck, requireText } from '../../core/input-check.ts'
import { dropLogin } from '../../core/login/pending.ts'
import { type LoginOutcome, type LoginWishes, startLogin } from '../../core/login/pipeline.ts'
import { clearLimit, spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { checkCode, requireCode, spendCode } from '../../core/secrets/codes.ts'
import { findKey } from '../../core/secrets/keys.ts'
import { type Secret, spendSecret, voidSecrets } from '../../core/secrets/store.ts'
import { recordOf } from '../../core/sessions/session.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { findAddress, isAddressProven, saveResetThrough } from '../../core/users/addresses.ts'
import { isKnownHolder, revokeForClaim } from '../../core/users/claim.ts'
import { revokeCredentials } from '../../core/users/revoke.ts'
import { findUser, lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { dropPendingAddresses, proveAddress } from '../email/index.ts'
import { checkNewPassword, lockoutKey, type NewPassword } from '../password/index.ts'
import { resetCodeRules, resetsByCode } from './request-reset.ts'

export interface GoodReset {
  secret: Secret
  user: User
}

/** Says whose password a link's key or a typed code would reset. A wrong code counts as an attempt. */
export async function inspectReset(visit: Visit, key: string | undefined): Promise<GoodReset> {
  const secret = resetsByCode(visit.app)
    ? await checkCode(visit, resetCodeRules(visit.app), await requireCode(visit, 'reset_password'), {
        field: 'key',
        typed: key,
      })
    : await findResetKey(visit, requireText('key', key))
  const user = secret && (await findUser(visit.app.db, secret.userId))
  if (!secret || !user?.isActive) throw deadKey()
  return { secret, user }
}

/** Sets the password, ends every other way in, and logs in if the site wants that. */
export async function resetPassword(
  visit: Visit,
  input: NewPassword & { key?: string },
  wishes: LoginWishes = {},
): Promise<LoginOutcome | undefined> {
  const { app } = visit
  await spendLimit(visit, 'reset_password_from_key')

  const check = new InputCheck()
  const found = await check.attempt('key', () => inspectReset(visit, input.key))
  const password = await checkNewPassword(app, check, input, { field: 'password', owner: found?.user })
  const reset = check.finishWith(found)

  const passwordHash = await app.hasher.hash(password)
  const user = await transaction(visit, (tx) => saveNewPassword(tx, reset, passwordHash))
  await clearLimit(app, 'login_failed', lockoutKey(user))
  await dropLogin(visit)
  if (!app.settings.account.loginOnPasswordReset) return undefined

  const email = resetsByCode(app) ? reset.secret.recipient : undefined
  return startLogin(visit, user, {
    ...wishes,
    email,
    methods: [recordOf('password_reset', { email })],
    knowsPassword: true,
  })
}

async function saveNewPassword(tx: Transaction, reset: GoodReset, passwordHash: string): Promise<User> {
  const { secret } = reset
  const email = secret.recipient
  const byCode = resetsByCode(tx.app)
  if (byCode) await spendCode(tx, secret)
  else if (!(await spendSecret(tx.db, secret))) throw deadKey()

  const user = await lockUser(tx.db, reset.user)
  // An import, or a request that raced the one for this link, may have removed the address without voiding it.
  if (!(await findAddress(tx.db, user.id, email))) throw deadKey()
  const isClaim = !(await isAddressProven(tx.db, user.id, email)) && !(await isKnownHolder(tx, user))
  let changed = await (isClaim
    ? revokeForClaim(tx, user, { email }, passwordHash)
    : revokeCredentials(tx, user, { password_hash: passwordHash }))
  await voidSecrets(tx.db, user.id, { exceptRecipient: email })
  await dropPendingAddresses(tx, changed, email)

  await saveResetThrough(tx.db, user.id, email)
  if (byCode) changed = await proveAddress(tx, changed, email, { isOnlyProof: false })
  await tx.emit('password.reset', { user: changed })
  return changed
}

async function findResetKey({ app }: Visit, key: string): Promise<Secret | undefined> {
  const [, uid, token] = /^(\w+)-(.+)$/.exec(key) ?? []
  const secret = token ? await findKey(app.db, 'reset_password', token) : undefined
  return secret?.userId?.toString(36) === uid ? secret : undefined
}

function deadKey(): Refusal {
  const message = msg('This reset link has expired or was already used. Ask for a new one.')
  return new Refusal('invalid', { code: 'invalid_password_reset', field: 'key', message })
}
