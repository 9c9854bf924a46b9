import { isDjangoHash } from '../../platform/crypto/django-hashes.ts'
import {
  type Account,
  ADDRESSES,
  type Holding,
  type HoldingKind,
  originOf,
  RowFault,
  readFlag,
  readText,
  readUser,
  reasonOf,
  type StagedRow,
  type Values,
} from '../bulk-import/index.ts'
import { ADDRESS_TABLE, readAddresses } from './addresses.ts'
import { findName } from './natural-keys.ts'
import { leaveOutOwned } from './readers.ts'
import { type DjangoUser, type HoldingReader, passOver, type Reading } from './site.ts'

/** Like Django, such a user has a password, which nothing matches. The value itself may be a password in plain text. */
const UNREADABLE_HASH = 'unreadable'

export interface AccountReading extends Reading {
  /** From the user table's columns to ours. */
  columns: [source: string, target: string][]
  /** Those whose tables the source has. */
  readers: [table: string, reader: HoldingReader][]
}

/** Gives the reader of a page's users, each with all that is theirs. It reports those whom it leaves out. */
export function openPage(reading: AccountReading, page: StagedRow[]): (row: StagedRow) => Promise<Account | undefined> {
  const { staging, tally } = reading
  const repeated = staging.findRepeated(page)
  const ownedByKey = staging.ownedByAny(page)

  return async (row) => {
    const first = repeated.get(row.key)
    if (first && first.id !== row.id)
      return void tally.leaveOut('users', row.place, `It has the same id as ${first.place}.`)

    const owned = ownedByKey.get(row.key) ?? []
    try {
      return await readAccount(reading, row, owned)
    } catch (error) {
      tally.leaveOut('users', row.place, reasonOf(error))
      const byTable = owned.toSorted((one, other) => one.kind.localeCompare(other.kind, 'en'))
      for (const each of byTable) leaveOutOwned(reading, each, `Its user, ${row.place}, is left out.`)
      return undefined
    }
  }
}

export function originOfId(oldId: string): string {
  return `django ${oldId}`
}

async function readAccount(
  reading: AccountReading,
  { key, place, values: source }: StagedRow,
  owned: StagedRow[],
): Promise<Account> {
  const { app, tally, site } = reading
  const values: Values = {}
  for (const [from, to] of reading.columns) values[to] = source[from]

  const { user, joinedAt, faults } = await readUser(app, values)
  const isVerified = readFlag('email_verified', values.email_verified, reading.options.vouchesForEmails)
  if (typeof source.password !== 'string') throw new RowFault('It has no password column.')
  for (const fault of faults) tally.note(place, `${fault} That value is left out.`)

  const oldId = key.startsWith('#') ? null : readText('Its id', key)
  const addressRows = owned.filter(({ kind }) => kind === ADDRESS_TABLE)
  const { addresses, isComplete } = readAddresses(reading, addressRows, { place, email: values.email, isVerified })
  const email = addresses.find(({ value }) => value.isPrimary)?.value.email ?? null
  const others = await readHoldings(reading, owned, {
    oldId,
    password: source.password,
    isActive: user.is_active === 1,
  })
  // A dump may merely omit allauth's table, and must not then undo that an address is verified.
  const knowsAddresses = isComplete && (site.tables.has(ADDRESS_TABLE) || isVerified)

  return {
    origin: oldId === null ? originOf('django name', ...findName(source)) : originOfId(oldId),
    oldId,
    place,
    joinedAt,
    user: { email, password_hash: readPassword(reading, place, source.password), ...user },
    holdings: [...addresses, ...others.holdings],
    completeKinds: [...(knowsAddresses ? [ADDRESSES] : []), ...others.completeKinds],
  }
}

function readPassword({ tally }: Reading, place: string, password: string): string | null {
  if (password.startsWith('!')) return null
  if (isDjangoHash(password) && !password.includes('\0') && password.isWellFormed()) return password

  const hasher = /^(\w{2,30})\$.*\$/.exec(password)?.[1]
  const what = hasher ? `a hash of the kind "${hasher}" that cannot be checked here` : password ? 'no hash' : 'empty'
  tally.note(place, `Its password is ${what}, so the user must reset it.`)
  return UNREADABLE_HASH
}

async function readHoldings(
  reading: AccountReading,
  owned: StagedRow[],
  user: DjangoUser,
): Promise<Pick<Account, 'holdings' | 'completeKinds'>> {
  const holdings: Holding[] = []
  const completeKinds: HoldingKind[] = []

  for (const [table, reader] of reading.readers) {
    const unread: StagedRow[] = []
    for (const row of owned) {
      if (row.kind !== table) continue
      try {
        const read = await reader.read(reading, row, user)
        if (typeof read === 'string') passOver(reading, reader.kind.name, read)
        else if (Array.isArray(read)) holdings.push(...read)
        else holdings.push(read)
      } catch (error) {
        leaveOutOwned(reading, row, reasonOf(error))
        unread.push(row)
      }
    }
    for (const row of unread) {
      const standIn = await reader.standIn?.(reading, row, holdings)
      if (standIn) holdings.push(standIn)
    }
    if (unread.length === 0) completeKinds.push(reader.kind)
  }
  return { holdings, completeKinds }
}
