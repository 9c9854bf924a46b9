import type { App } from '../../core/app.ts'
import {
  bringRows,
  createColumnMatcher,
  describeUnreadColumns,
  type ImportReport,
  requireChosenColumns,
  runImport,
  withStaging,
} from '../bulk-import/index.ts'
import { loadProviders } from '../social/index.ts'
import { bringGroups, listPermissionNames } from './access.ts'
import { bringApps, reportMissingApps } from './provider-apps.ts'
import { ACCOUNT_TABLE, TOKEN_TABLE, TOKENS } from './providers.ts'
import { type AccountReading, openPage, originOfId } from './read-account.ts'
import { leaveOutOwned, listReaders, userOwnedTables } from './readers.ts'
import { SESSION_TABLE } from './sessions.ts'
import type { Reading, StagedSite } from './site.ts'
import { type DjangoOptions, stageSite } from './stage-site.ts'

/** What custom user models tend to call them. A flag that grants something is never guessed. */
const SYNONYMS = {
  phone: ['phone_number'],
  email_verified: ['is_email_verified'],
  phone_verified: ['is_phone_verified'],
  is_active: ['active'],
}
const READ_ELSEWHERE = ['id', 'password', 'groups', 'user_permissions']
const PAGE_ROWS = 1000

/** Brings a Django site's accounts from a SQLite file, a `postgres://` URL or a dump. It only reads the source. */
export async function importDjango(app: App, source: string, options: DjangoOptions = {}): Promise<ImportReport> {
  const matchColumn = createColumnMatcher(app.settings, { synonyms: SYNONYMS, chosen: options.columns })
  // A database adds `_id` to the column of a foreign key, and a dump does not.
  const match = (column: string): string | undefined =>
    matchColumn(column) ?? matchColumn(column.endsWith('_id') ? column.slice(0, -3) : `${column}_id`)

  return withStaging(async (staging) => {
    const site = await stageSite(app, source, options, staging)
    requireChosenColumns(options.columns, site.userColumns)
    const columns = chooseColumns(site, match, options)
    // With no session that the key opens, the key is more likely wrong than everyone logged out.
    if (staging.count(SESSION_TABLE) === 0) site.tables.delete(SESSION_TABLE)

    const configured = (await loadProviders(app)).map(({ id }) => id)

    return runImport(app, { staging, highestId: site.highestId, options }, async (run) => {
      const reading: AccountReading = {
        ...run,
        site,
        columns,
        readers: listReaders(site),
        passedOver: structuredClone(site.passedOver),
        groupNames: new Map(),
        permissionNames: listPermissionNames(staging),
        clientIds: new Map(),
      }
      for (const remark of site.remarks) run.tally.remarks.add(remark)
      await reportDeparted(reading)
      await bringGroups(reading)
      const brought = await bringApps(reading)

      await bringRows(run, {
        kind: site.userTable,
        rules: { followsSource: true, needsOwnEmail: false, reusesIds: true },
        open: (page, tally) => openPage({ ...reading, tally }, page),
      })
      reportOrphans(reading)
      await reportMissingApps(reading, [...configured, ...brought])
      for (const { kind, reason, isLoss, rows } of reading.passedOver.values()) {
        run.tally.remarks.add(`${isLoss ? 'Left out' : 'Passed over'} ${rows} of the ${kind}: ${reason}.`)
        if (isLoss) run.tally.count(kind, 'leftOut', rows)
      }
    })
  })
}

/** Of two columns for one value, that of our own name wins over a guess. */
function chooseColumns(
  site: StagedSite,
  match: (column: string) => string | undefined,
  options: DjangoOptions,
): AccountReading['columns'] {
  const sources = new Map<string, string>()
  for (const column of site.userColumns) {
    const target = match(column)
    if (target && (!sources.has(target) || column === target)) sources.set(target, column)
  }
  const known = [...READ_ELSEWHERE, ...sources.values(), ...Object.keys(options.columns ?? {})]
  const unread = site.userColumns.filter((column) => !known.includes(column))
  if (unread.length > 0) site.remarks.push(describeUnreadColumns(unread.sort()))
  return [...sources].map(([target, column]) => [column, target])
}

function reportOrphans(reading: Reading): void {
  const { staging, site, tally } = reading
  for (const table of userOwnedTables(site.userTable)) {
    for (const row of staging.orphans(table, site.userTable)) {
      leaveOutOwned(reading, row, `Its user, ${row.owner || 'none'}, is not in the source.`)
    }
  }
  for (const { place } of staging.orphans(TOKEN_TABLE, ACCOUNT_TABLE)) {
    tally.leaveOut(TOKENS, place, 'Its provider account is not in the source.')
  }
}

/** Deleting an account is not for an import to do: the source may be only a part of the site. */
async function reportDeparted({ db, staging, site, tally }: Reading): Promise<void> {
  const query = db
    .selectFrom('anteroom_imported_users')
    .select(['origin', 'old_id', 'user_id'])
    .orderBy('origin')
    .limit(PAGE_ROWS)
  for (let page = await query.execute(); page.length > 0; ) {
    const missing = staging.findMissing(
      site.userTable,
      page.flatMap(({ old_id: oldId }) => oldId ?? []),
    )
    for (const { origin, old_id: oldId, user_id: id } of page) {
      if (id === null || !missing.has(oldId) || origin !== originOfId(String(oldId))) continue
      const text = `An earlier run brought it, but the source no longer has it. It stays here, as user ${id}.`
      tally.note(`${site.userTable} ${oldId}`, text)
    }
    page = await query.where('origin', '>', page.at(-1)?.origin ?? '').execute()
  }
}
