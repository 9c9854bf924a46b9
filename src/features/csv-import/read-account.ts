import type { App } from '../../core/app.ts'
import {
  type Account,
  type Holding,
  holdAddress,
  holdMembership,
  MEMBERSHIPS,
  RowFault,
  type Run,
  readEmail,
  readFlag,
  readText,
  readUser,
  reasonOf,
  type StagedRow,
  type Values,
} from '../bulk-import/index.ts'
import { toIsoDate } from './dates.ts'
import { toPlainNumber } from './numbers.ts'
import { readPassword } from './passwords.ts'
import { OVERFLOW, type StagedTable } from './stage-table.ts'

/** A row with any fault is left out whole: a file is easily mended, and a later run changes no account that exists. */
export async function readAccount(run: Run, table: StagedTable, row: StagedRow): Promise<Account> {
  const { app, options } = run
  const { place } = row
  if (row.values[OVERFLOW])
    throw new RowFault(`${row.values[OVERFLOW]} Put quotes around a value that holds the delimiter.`)

  const values: Values = { ...row.values }
  for (const { name, kind } of table.columns) {
    if (kind === 'date') values[name] &&= toIsoDate(name, String(values[name]), table.dateOrder)
    if (kind === 'number') values[name] &&= toPlainNumber(name, String(values[name]), table.delimiter)
  }
  if (values.name && !values.first_name && !values.last_name) Object.assign(values, splitName(String(values.name)))

  const { user, joinedAt, faults } = await readUser(app, values)
  if (faults.length > 0) throw new RowFault(faults.join(' '))
  const email = values.email ? readEmail(app, values.email) : null
  if (!email && !user.username && !user.phone) throw new RowFault('It has no address, username or phone number.')
  if (user.username && /\p{Cc}/u.test(user.username))
    throw new RowFault('username holds a line break or a control character.')

  const oldId = readText('id', values.id) || null
  const isVerified = readFlag('email_verified', values.email_verified, options.vouchesForEmails)
  const { hash = null } = readPassword(app, values)
  const groups = readText('groups', values.groups, 10_000)
    .split(/[,;|]/)
    .map((name) => readText('A group', name.trim()))
  remarkOnLoginMethods(run, { email, username: user.username, phone: user.phone })

  const holdings: Holding[] = email ? [holdAddress({ email, isVerified, isPrimary: true }, place)] : []
  for (const name of new Set(groups.filter(Boolean))) {
    await holdMembership(run, name, place).then(
      (membership) => holdings.push(membership),
      (error: unknown) => run.tally.leaveOut(MEMBERSHIPS.name, place, reasonOf(error)),
    )
  }
  return {
    origin: row.key,
    oldId,
    place,
    joinedAt,
    user: { email, password_hash: hash, ...user },
    holdings,
    completeKinds: [],
  }
}

/** `Ada King Lovelace` or `King Lovelace, Ada`. */
function splitName(name: string): { first_name: string; last_name: string } {
  const [, last = '', first] = /^([^,]+), *(.+)$/.exec(name) ?? []
  if (first) return { first_name: first, last_name: last }
  const [firstWord = '', ...others] = name.split(/\s+/)
  return { first_name: firstWord, last_name: others.join(' ') }
}

function remarkOnLoginMethods(
  { app, tally }: Run,
  names: Record<App['settings']['account']['loginMethods'][number], string | null>,
): void {
  const methods = app.settings.account.loginMethods
  if (methods.some((method) => names[method])) return
  tally.remarks.add(
    `Some users have no ${methods.join(' or ')}, so they cannot log in until ACCOUNT_LOGIN_METHODS allows what they have.`,
  )
}
