import type { Factor } from '../../../core/declarations/mfa.ts'
import { requireRecentAuthentication } from '../../../core/login/reauthentication.ts'
import { Refusal } from '../../../core/refusal.ts'
import type { Db } from '../../../core/schema/tables.ts'
import { transaction } from '../../../core/transaction.ts'
import { lockUser } from '../../../core/users/store.ts'
import type { User } from '../../../core/users/user.ts'
import type { SignedInVisit } from '../../../core/visit.ts'
import { mfaFault } from '../faults.ts'
import { openCodes } from '../sealed-secrets.ts'
import {
  deleteFactor,
  type FactorRow,
  hasSecondFactor,
  insertFactor,
  listFactorRows,
  toFactor,
  updateFactor,
} from '../store.ts'
import { hashCodes, isHash, newRecoveryCodes } from './codes.ts'

export interface ViewedCodes {
  factor: Factor
  /** Undefined if they are shown only once, and were. */
  unusedCodes: string[] | undefined
}

export async function viewRecoveryCodes(visit: SignedInVisit): Promise<ViewedCodes> {
  await requireCodes(visit.app.db, visit.user)
  await requireRecentAuthentication(visit)
  return revealRecoveryCodes(visit)
}

/** Asks for no proof, so it is only for the request that has just made them. */
export async function revealRecoveryCodes(visit: SignedInVisit): Promise<ViewedCodes> {
  const { app, user } = visit
  const { recoveryCodesShowOnce: showsOnce } = app.settings.mfa
  return transaction(visit, async ({ db, afterCommit }) => {
    const row = await requireCodes(db, await lockUser(db, user))
    if (!visit.isProbe) {
      if (row.viewed_at === null) await updateFactor(db, row.id, { viewed_at: Date.now() })
      if (showsOnce) afterCommit(() => app.background.run('Hashing recovery codes', () => hashCodes(app, row)))
    }

    const codes = openCodes(app, row)
    const isHidden = (showsOnce && row.viewed_at !== null) || codes.some(isHash)
    return { factor: toFactor(row), unusedCodes: isHidden ? undefined : codes }
  })
}

/** Replaces the user's recovery codes with a new set. */
export async function regenerateRecoveryCodes(visit: SignedInVisit): Promise<void> {
  const { app } = visit
  await refuseWithoutFactor(app.db, visit.user)
  await requireRecentAuthentication(visit)

  await transaction(visit, async (tx) => {
    const user = await lockUser(tx.db, visit.user)
    await refuseWithoutFactor(tx.db, user)
    for (const { id } of await listFactorRows(tx.db, user.id, 'recovery_codes')) await deleteFactor(tx.db, id)
    const factor = await insertFactor(tx.db, user.id, newRecoveryCodes(app))
    if (factor) await tx.emit('mfa.codes_regenerated', { user, factor })
  })
}

async function requireCodes(db: Db, user: User): Promise<FactorRow> {
  const [row] = await listFactorRows(db, user.id, 'recovery_codes')
  if (!row) throw new Refusal('not-found')
  return row
}

async function refuseWithoutFactor(db: Db, user: User): Promise<void> {
  if (!(await hasSecondFactor(db, user.id))) throw new Refusal('invalid', mfaFault('cannot_generate_recovery_codes'))
}
