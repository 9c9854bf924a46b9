import { z } from 'zod'
import { nothingPending } from '../../core/faults.ts'
import { dropLogin, loginWishes } from '../../core/login/pending.ts'
import { logOut } from '../../core/sessions/lifecycle.ts'
import { defineSlot } from '../../core/sessions/slots.ts'
import { transaction } from '../../core/transaction.ts'
import type { Visit } from '../../core/visit.ts'
import { proofSchema } from './proof.ts'

const schema = z.object({
  proof: proofSchema,
  wishes: loginWishes,
  /** What the provider and the host suggest, by the names of the form's fields. */
  values: z.record(z.string(), z.unknown()),
  /** What the host has settled. */
  fields: z.record(z.string(), z.unknown()),
})

/** Someone whom a provider has vouched for, and who has no account yet. */
export type Newcomer = z.infer<typeof schema>

const pendingSignup = defineSlot('provider-signup', schema)

export async function findPendingSignup(visit: Visit): Promise<Newcomer | undefined> {
  return visit.user ? undefined : pendingSignup.read(visit)
}

export async function requirePendingSignup(visit: Visit): Promise<Newcomer> {
  const newcomer = await findPendingSignup(visit)
  if (!newcomer) throw nothingPending()
  return newcomer
}

/** It takes the place of whatever login the session had, finished or not. */
export async function savePendingSignup(visit: Visit, newcomer: Newcomer): Promise<void> {
  await (visit.user ? logOut(visit) : dropLogin(visit))
  const expiresAt = Date.now() + visit.app.settings.account.loginTimeout * 1000
  await transaction(visit, (tx) => pendingSignup.write(tx, newcomer, expiresAt))
}

export async function dropPendingSignup(visit: Visit): Promise<void> {
  if (await findPendingSignup(visit)) await transaction(visit, (tx) => pendingSignup.take(tx))
}
