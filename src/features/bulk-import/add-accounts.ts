import { type Account, leaveOutAccount } from './account.ts'
import type { AccountRules } from './bring-accounts.ts'
import { insertAll } from './bulk-sql.ts'
import { readClaims } from './claims.ts'
import { openIds } from './ids.ts'
import type { Brought, DigestedAccount } from './ledger.ts'
import type { Run } from './run.ts'
import { type Arrival, storeHoldings } from './store-holdings.ts'

const FIRST_VERSION = 1

type Admitted = { id: number; account: Account; brought: Brought }

/** Stores accounts that no earlier run brought. */
export async function addAccounts(run: Run, accounts: DigestedAccount[], rules: AccountRules): Promise<void> {
  if (accounts.length === 0) return
  const admitted = await admit(run, accounts, rules)
  const now = Date.now()

  const users = admitted.map(({ id, account }) => ({
    id,
    credentials_version: FIRST_VERSION,
    created_at: account.joinedAt ?? now,
    ...account.user,
  }))
  await insertAll(run, 'anteroom_users', users)
  run.tally.count('users', 'added', users.length)

  const arrivals = admitted.flatMap(({ id, account, brought }) =>
    account.holdings.map((holding): Arrival => ({ userId: id, brought, outcome: 'added', ...holding })),
  )
  await storeHoldings(run, arrivals)

  const entries = admitted.map(({ id, account, brought }) => ({
    origin: account.origin,
    user_id: id,
    old_id: account.oldId,
    joined_at: account.joinedAt,
    credentials_version: FIRST_VERSION,
    rows: JSON.stringify(brought),
  }))
  await insertAll(run, 'anteroom_imported_users', entries)
}

/** Gives an id to each whose names are free. */
async function admit(run: Run, accounts: DigestedAccount[], rules: AccountRules): Promise<Admitted[]> {
  const claims = await readClaims(
    run,
    accounts.map(({ user }) => user),
    { withEmails: rules.needsOwnEmail },
  )
  const giveId = await openIds(run, accounts, rules)

  const admitted: Admitted[] = []
  for (const account of accounts) {
    const conflict = claims.findConflict(account.user)
    if (conflict) {
      leaveOutAccount(run, account, conflict)
      continue
    }

    const id = giveId(account)
    claims.add(id, account.user)
    const { password, facets } = account.digests
    admitted.push({ id, account, brought: { password, facets, holdings: [] } })
  }
  return admitted
}
