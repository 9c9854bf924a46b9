import { requireRecentAuthentication } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { isSignedIn, type Visit } from '../../core/visit.ts'
import { type Authority, authorityOf } from './authority.ts'
import { staffFault } from './faults.ts'
import type { ConsolePermission } from './permissions.ts'

/** All that a read needs. */
export async function authorize(visit: Visit, permission: ConsolePermission, db?: Db): Promise<Authority> {
  const authority = await authorityOf(visit, db)
  if (authority.may(permission)) return authority
  throw new Refusal('forbidden', staffFault('permission_needed', undefined, { name: permission }))
}

/** A change also takes a recent authentication, and counts towards a limit. */
export async function allowChange(visit: Visit, permission: ConsolePermission): Promise<Authority> {
  const authority = await authorize(visit, permission)
  if (isSignedIn(visit)) {
    await requireRecentAuthentication(visit)
    await spendLimit(visit, 'administer')
    visit.staffId = visit.user.id
  }
  return authority
}

/**
 * The transaction of a change that `allowChange` has let through. These take turns, and each reads the authority anew,
 * so that two superusers cannot demote each other.
 */
export function administer<Result>(
  visit: Visit,
  permission: ConsolePermission,
  work: (tx: Transaction, authority: Authority) => Promise<Result>,
): Promise<Result> {
  return transaction(visit, async (tx) => {
    await takeTurn(tx)
    return work(tx, await authorize(visit, permission, tx.db))
  })
}

/** Waits for every other change to who holds what. */
export function takeTurn(tx: Transaction): Promise<void> {
  return tx.lock('administration')
}
