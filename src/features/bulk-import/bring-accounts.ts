import { type Account, leaveOutAccount } from './account.ts'
import { addAccounts } from './add-accounts.ts'
import { type DigestedAccount, findLedgerEntries, type LedgerEntry } from './ledger.ts'
import type { Run } from './run.ts'
import { updateAccount } from './update-account.ts'

export interface AccountRules {
  /** Whether an account that an earlier run brought follows the changes in its source. */
  followsSource: boolean
  /** Whether an account is left out if another has its address. */
  needsOwnEmail: boolean
  /** Whether an account keeps its id even if one that was deleted here had it. */
  reusesIds: boolean
}

/** Writes one batch. It emits no event and runs no hook: these people signed up long ago. */
export async function bringAccounts(run: Run, accounts: DigestedAccount[], rules: AccountRules): Promise<void> {
  const ledger = await findLedgerEntries(
    run,
    accounts.map(({ origin }) => origin),
  )
  const fresh: DigestedAccount[] = []

  for (const account of accounts) {
    const entry = ledger.get(account.origin)
    if (!entry) fresh.push(account)
    else if (entry.user_id === null)
      leaveOutAccount(run, account, 'An earlier run brought it, and it was deleted here since.')
    else if (!rules.followsSource) run.tally.count('users', 'unchanged')
    else if (isSomeoneElse(entry, account)) leaveOutAccount(run, account, describeClash(entry))
    else await updateAccount(run, account, { ...entry, user_id: entry.user_id })
  }
  await addAccounts(run, fresh, rules)
}

/** To the second: a dump cuts off the microseconds that a database has. */
function isSomeoneElse({ joined_at: before }: LedgerEntry, { joinedAt }: Account): boolean {
  return before !== null && joinedAt !== null && Math.abs(before - joinedAt) >= 1000
}

function describeClash({ user_id: id }: LedgerEntry): string {
  return `User ${id} was imported under that id, but joined at another time. Is this another site's data?`
}
