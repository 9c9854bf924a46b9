import { ImportError, type StagedRow, type Staging, type Values } from '../bulk-import/index.ts'
import { userOwnedTables } from './readers.ts'
import { SESSION_TABLE } from './sessions.ts'
import { type StagedSite, toKey } from './site.ts'
import type { UserTable } from './user-table.ts'

const NAME_COLUMNS = ['username', 'email', 'phone', 'phone_number']

/** A dump with natural keys names users by `USERNAME_FIELD`, and may lack their ids. This gives each row its user's key. */
export function resolveNaturalKeys(staging: Staging, site: StagedSite, users: UserTable): void {
  const tables = userOwnedTables(users.name).filter(
    (table) => !table.startsWith(`${users.name}_`) && table !== SESSION_TABLE,
  )
  const samples = tables.flatMap((table) => staging.pages(table).next().value ?? [])
  const names = new Set<string>(samples.map(({ owner }) => owner).filter((owner) => owner.startsWith('[')))
  if (users.lacksIds && samples.length > 0 && names.size === 0) {
    throw new ImportError(
      'The users in this dump have no ids, but other rows name them by id. Make it again without --natural-primary.',
    )
  }

  if (names.size > 0) {
    const column = findUsernameField(staging, users, names)
    for (const { key, values } of staging.rows(users.name)) staging.addAlias(toKey([values[column]]), key)
    for (const table of tables) reassign(staging, table, ({ owner }) => owner)
  }
  if (!users.lacksIds) return

  requireOwnNames(staging, users)
  site.remarks.push(
    'The dump was made with --natural-primary, so it has no user ids, and the users have new ones. To keep them, make it again without.',
  )
  if (!site.signing) return
  // A session names its user by id alone, but it is also bound to their password hash, which has a salt of its own.
  for (const { key, values } of staging.rows(users.name)) {
    for (const mark of site.signing.passwordMarks(String(values.password))) staging.addAlias(mark, key)
  }
  reassign(staging, SESSION_TABLE, ({ values }) => String(values.passwordMark))
}

function reassign(staging: Staging, table: string, aliasOf: (row: StagedRow) => string): void {
  for (const row of staging.rows(table)) {
    const key = staging.findAlias(aliasOf(row))
    if (key) staging.replace({ ...row, owner: key })
  }
}

/** The dump does not say which column that is, so it is the one that has most of these names. */
function findUsernameField(staging: Staging, users: UserTable, names: Set<string>): string {
  const found = new Map(
    [...new Set(['username', 'email', ...users.columns])].map((column) => [column, new Set<string>()]),
  )
  for (const { values } of staging.rows(users.name)) {
    for (const [column, matches] of found) {
      const name = toKey([values[column]])
      if (names.has(name)) matches.add(name)
    }
  }
  return [...found].reduce((best, next) => (next[1].size > best[1].size ? next : best))[0]
}

/** A later run knows a user with no id by this, so it must not depend on who else is in the dump. */
export function findName(values: Values): [column: string, value: string] | [] {
  const column = NAME_COLUMNS.find((name) => values[name])
  return column ? [column, String(values[column])] : []
}

/** Two users who shared a name would be taken for one. */
function requireOwnNames(staging: Staging, users: UserTable): void {
  for (const { key, place, values } of staging.rows(users.name)) {
    const [column, value] = findName(values)
    const alias = `${column} ${value}`
    staging.addAlias(alias, key)
    if (column && staging.findAlias(alias) === key) continue

    const example = `${place} has ${column ? `the ${column} of an earlier one` : 'none'}`
    throw new ImportError(
      `The users in this dump have no ids, and no username, address or phone number tells them apart: ${example}. Make it again without --natural-primary.`,
    )
  }
}
