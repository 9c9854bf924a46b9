import { availableParallelism } from 'node:os'
import type { App } from '../../core/app.ts'
import {
  type Account,
  bringRows,
  findLedgerEntries,
  type ImportReport,
  RowFault,
  type Run,
  reasonOf,
  runImport,
  type StagedRow,
  type Staging,
  withStaging,
} from '../bulk-import/index.ts'
import { readPassword } from './passwords.ts'
import { readAccount } from './read-account.ts'
import { type CsvOptions, ROWS, type StagedTable, stageTable } from './stage-table.ts'

/** Adds the users of a CSV file. It changes no account that exists. */
export function importCsv(app: App, path: string, options: CsvOptions = {}): Promise<ImportReport> {
  return withStaging(async (staging) => {
    const table = await stageTable(app, path, options, staging)
    const hasPasswords = table.columns.some(({ name }) => name === 'password')
    if (hasPasswords && !options.isDryRun) await hashPlainPasswords(app, staging, options)

    return runImport(app, { staging, highestId: table.highestId, options }, async (run) => {
      for (const remark of table.remarks) run.tally.remarks.add(remark)
      await bringRows(run, {
        kind: ROWS,
        rules: { followsSource: false, needsOwnEmail: app.settings.account.uniqueEmail, reusesIds: false },
        open: (page, tally) => openPage({ ...run, tally }, table, page),
      })
    })
  })
}

function openPage(run: Run, table: StagedTable, page: StagedRow[]): (row: StagedRow) => Promise<Account | undefined> {
  const repeated = run.staging.findRepeated(page)
  return async (row) => {
    try {
      const first = repeated.get(row.key)
      if (first && first.id !== row.id) throw new RowFault(`It repeats ${first.place}.`)
      return await readAccount(run, table, row)
    } catch (error) {
      return void run.tally.leaveOut('users', row.place, reasonOf(error))
    }
  }
}

/** Before the transaction opens, as each takes milliseconds. The rules for new passwords do not apply to these. */
async function hashPlainPasswords(app: App, staging: Staging, { onProgress }: CsvOptions): Promise<void> {
  let done = 0
  for (const page of staging.pages(ROWS)) {
    const known = await findLedgerEntries(
      { app, db: app.db },
      page.map(({ key }) => key),
    )
    const waiting = page.values()
    const work = async (): Promise<void> => {
      for (const row of waiting) {
        const plain = known.has(row.key) ? undefined : findPlainPassword(app, row)
        if (plain) {
          const values = { ...row.values, password: '', password_hash: await app.hasher.hash(plain) }
          staging.replace({ ...row, values })
        }
        onProgress?.('Hashing', ++done, staging.count(ROWS))
      }
    }
    await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work))
  }
}

function findPlainPassword(app: App, { values }: StagedRow): string | undefined {
  try {
    return readPassword(app, values).plain
  } catch (error) {
    // It is reported when the row is read.
    return void reasonOf(error)
  }
}
