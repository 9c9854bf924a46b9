import { nothingPending } from '../../core/faults.ts'
import { findPendingLogin } from '../../core/login/pending.ts'
import { type LoginOutcome, startLogin } from '../../core/login/pipeline.ts'
import { findKey } from '../../core/secrets/keys.ts'
import { deleteSecret, type Secret, spendSecret } from '../../core/secrets/store.ts'
import { recordOf } from '../../core/sessions/session.ts'
import { transaction } from '../../core/transaction.ts'
import { findUser, lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { proveByCode } from './confirm-code.ts'
import { CODE_STAGE } from './send-code.ts'

/** Says whom a login link would log in, and changes nothing: a mail scanner may be the one asking. */
export async function inspectLoginLink(
  { app }: Visit,
  key: string,
): Promise<{ secret: Secret; user: User } | undefined> {
  const secret = await findKey(app.db, 'login', key)
  const user = secret && (await findUser(app.db, secret.userId))
  return secret && user?.isActive ? { secret, user } : undefined
}

/** Logs in the browser that follows the link, which need not be the one that asked. The code ends with it. */
export async function logInByLink(visit: Visit, key: string): Promise<LoginOutcome> {
  const found = await inspectLoginLink(visit, key)
  if (!found) throw nothingPending()
  const { secret, user } = found
  const pending = await findPendingLogin(visit, CODE_STAGE)
  const asked = pending?.userId === user.id ? pending : undefined

  const email = secret.recipient
  const proven = await transaction(visit, async (tx) => {
    await lockUser(tx.db, user)
    if (!(await spendSecret(tx.db, secret))) throw nothingPending()
    await deleteSecret(tx.db, secret.codeId ?? 0)
    return proveByCode(tx, user, email, { hasOtherProof: false })
  })
  const wishes = { next: asked?.next, isRemembered: asked?.isRemembered, userType: asked?.userType }
  return startLogin(visit, proven, {
    ...wishes,
    email,
    methods: [recordOf('code', { email })],
    passedStages: [CODE_STAGE],
  })
}
