import type { Selectable, Updateable } from 'kysely'
import type { Tables } from '../../core/schema/tables.ts'
import { revokeCredentials } from '../../core/users/revoke.ts'
import { updateUser } from '../../core/users/store.ts'
import { toUser } from '../../core/users/user.ts'
import { type Account, leaveOutAccount } from './account.ts'
import { readClaims } from './claims.ts'
import {
  type Brought,
  type DigestedAccount,
  digestFacet,
  digestOf,
  digestPassword,
  FACETS,
  forgetHolding,
  isUnderKnownKey,
  type LedgerEntry,
} from './ledger.ts'
import { ImportError } from './report.ts'
import type { Run } from './run.ts'
import { isUpToDate, kindsOf, updateHoldings } from './update-holdings.ts'

type UserRow = Selectable<Tables['anteroom_users']>
type Changes = Updateable<Tables['anteroom_users']>

const OTHER_KEY =
  'An earlier import ran under another SECRET_KEY. Add that key to SECRET_KEY_FALLBACKS, or import into a new database. ' +
  'If none was set then, it is in .anteroom/secret.'
const ACTIVE_FACET = FACETS.findIndex(([, columns]) => columns.includes('is_active'))

/** Brings what has changed in the source since an earlier run. Whatever was changed here stays as it is. */
export async function updateAccount(
  run: Run,
  account: DigestedAccount,
  entry: LedgerEntry & { user_id: number },
): Promise<void> {
  const { db, tally } = run
  const brought: Brought = JSON.parse(entry.rows)
  if (!isUnderKnownKey(run.app, brought)) throw new ImportError(OTHER_KEY)
  const isNewPassword = !digestPassword(run.app, account.user).includes(brought.password)
  const hasSameFacets = account.digests.facets.every((digest, at) => digest === brought.facets[at])

  if (!isNewPassword && hasSameFacets && isUpToDate(account, brought)) {
    tally.count('users', 'unchanged')
    for (const holding of account.holdings) tally.countHolding(holding, 'unchanged')
    return
  }

  const row = await db
    .selectFrom('anteroom_users')
    .selectAll()
    .where('id', '=', entry.user_id)
    .executeTakeFirstOrThrow()
  if (row.credentials_version !== entry.credentials_version) return keepAsItIs(run, account, row, brought)

  const changes = await mergeFacets(run, account, row, brought)
  if (isNewPassword) {
    changes.password_hash = account.user.password_hash
    brought.password = account.digests.password
  }
  const revokes = isNewPassword || changes.is_active === 0
  if (revokes) await forgetRevocable(run, account, row.id, brought)
  const user = await (revokes ? revokeCredentials(run, toUser(row), changes) : updateUser(db, toUser(row), changes))
  tally.count('users', Object.keys(changes).length > 0 ? 'updated' : 'unchanged')

  await updateHoldings(run, account, user.id, brought)
  const addresses = db.selectFrom('anteroom_email_addresses').select('email').where('user_id', '=', user.id)
  await db
    .updateTable('anteroom_users')
    .set({ email: addresses.where('is_primary', '=', 1) })
    .where('id', '=', user.id)
    .execute()
  await db
    .updateTable('anteroom_imported_users')
    .set({ credentials_version: user.credentialsVersion, rows: JSON.stringify(brought) })
    .where('origin', '=', entry.origin)
    .execute()
}

/** Whoever was shut out here may have opened another way in on the old site. A deactivation opens none, and is taken. */
async function keepAsItIs(run: Run, account: DigestedAccount, row: UserRow, brought: Brought): Promise<void> {
  const theirs = account.digests.facets[ACTIVE_FACET] ?? ''
  const deactivates = account.user.is_active === 0 && row.is_active === 1 && theirs !== brought.facets[ACTIVE_FACET]
  if (deactivates) {
    await revokeCredentials(run, toUser(row), { is_active: 0 })
    const rows = JSON.stringify({ ...brought, facets: brought.facets.with(ACTIVE_FACET, theirs) })
    await run.db.updateTable('anteroom_imported_users').set({ rows }).where('origin', '=', account.origin).execute()
  }

  const reason = 'It has changed in the source, but its password was changed, or its logins revoked, here.'
  const outcome = deactivates ? 'It is deactivated, and nothing else is taken.' : 'It stays as it is here.'
  leaveOutAccount(run, { ...account, holdings: [] }, `${reason} ${outcome}`)
}

async function mergeFacets(run: Run, { user, place }: Account, row: UserRow, { facets }: Brought): Promise<Changes> {
  const changes: Changes = {}
  for (const [at, [name, columns]] of FACETS.entries()) {
    const theirs = digestFacet(user, columns)
    if (theirs === facets[at]) continue

    const ours = digestFacet(row, columns)
    if (ours === theirs) {
      facets[at] = theirs
    } else if (ours === facets[at]) {
      const values = Object.fromEntries(columns.map((column) => [column, user[column]]))
      const changed = { ...row, ...values }
      const isClaim = 'username' in values || 'phone' in values
      const conflict = isClaim && (await readClaims(run, [changed])).findConflict(changed, row.id)
      if (conflict) run.tally.note(place, `Its new ${name} is left out. ${conflict}`)
      else Object.assign(changes, values)
      if (!conflict) facets[at] = theirs
    } else if (!columns.includes('last_login_at')) {
      run.tally.note(place, `Its ${name} has changed both in the source and here. It stays as it is here.`)
    }
  }
  return changes
}

/** The sessions that the run itself is about to end were not ended by the user: those that the source has come again. */
async function forgetRevocable({ db }: Run, account: Account, userId: number, brought: Brought): Promise<void> {
  for (const kind of kindsOf(account).filter(({ isRevocable }) => isRevocable)) {
    for (const { key } of await kind.list(db, userId)) forgetHolding(brought, kind, digestOf(key))
  }
}
