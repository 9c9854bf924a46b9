import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Account, Holding } from './account.ts'
import { type AccountRules, bringAccounts } from './bring-accounts.ts'
import { type DigestedAccount, digestUser } from './ledger.ts'
import { Tally } from './report.ts'
import type { Run } from './run.ts'
import type { StagedRow } from './staging.ts'

/** The database waits for its next statement no longer than it takes to read this many users. */
const ROWS_A_TURN = 3

export interface UserRows {
  /** Their kind in the staging. */
  kind: string
  rules: AccountRules
  /** Gives the reader for the rows of a page. That gives nothing for a row that it leaves out, and tells `tally` why. */
  open(page: StagedRow[], tally: Tally): (row: StagedRow) => Promise<Account | undefined>
}

/** Reads and writes all staged users. While one page is being written, the next is read. */
export async function bringRows(run: Run, rows: UserRows): Promise<void> {
  const { staging, options } = run
  let waiting: DigestedAccount[] = []
  let rowsRead = 0

  async function writeWaiting(): Promise<void> {
    await bringAccounts(run, waiting, rows.rules)
    options.onProgress?.('Importing', rowsRead, staging.count(rows.kind))
  }

  for (const page of staging.pages(rows.kind)) {
    // A tally of its own keeps the report in the same order, whichever of the two is ahead.
    const tally = new Tally()
    const writing = rowsRead > 0 && writeWaiting()
    const reading = readPage({ ...run, tally }, page, rows)
    // Neither may still be sending statements when a failure of the other ends the transaction.
    await Promise.allSettled([writing, reading])
    await writing

    waiting = await reading
    rowsRead += page.length
    run.tally.merge(tally)
  }
  await writeWaiting()
}

async function readPage({ app, tally }: Run, page: StagedRow[], { open }: UserRows): Promise<DigestedAccount[]> {
  const read = open(page, tally)
  const accounts: DigestedAccount[] = []
  for (const [index, row] of page.entries()) {
    if (index % ROWS_A_TURN === 0) await nextTurn()
    const account = await read(row)
    if (!account) continue

    if (account.holdings.length > 1) account.holdings = withoutRepeats(tally, account.holdings)
    accounts.push(Object.assign(account, { digests: digestUser(app, account.user) }))
  }
  return accounts
}

function withoutRepeats(tally: Tally, holdings: Holding[]): Holding[] {
  const firsts = new Map<string, Holding>()
  for (const holding of holdings) {
    const name = `${holding.kind.name} ${holding.key}`
    const first = firsts.get(name)
    if (first) tally.leaveOutHolding(holding, `It repeats ${first.place}.`)
    else firsts.set(name, holding)
  }
  return [...firsts.values()]
}
