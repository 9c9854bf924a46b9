import { EVENT_NAMES, type EventName, type Events, type Listeners } from '../../core/events.ts'
import type { Transaction } from '../../core/transaction.ts'
import { listAddresses } from '../../core/users/addresses.ts'
import { displayName, type User } from '../../core/users/user.ts'
import { detailsOf } from './details.ts'
import { type AuditDetails, anonymizeEntries, hasActedAsStaff, insertEntry } from './store.ts'

const SERIES_MS = 3_600_000

/** What strangers, or a client on the move, can cause without end. Each takes one entry an hour for each account. */
const REPEATED = new Set<EventName>([
  'user.login_failed',
  'code.rejected',
  'mfa.failed',
  'password.reset_requested',
  'email.verification_sent',
  'session.client_changed',
])

function record<Name extends EventName>(
  { db, visit }: Transaction,
  name: Name,
  event: Events[Name],
  details: AuditDetails = detailsOf(name, event),
): Promise<void> {
  const at = Date.now()
  const userId = event.user?.id ?? null
  const staffId = visit.staffId ?? null
  const source = visit.client === 'server' ? 'server' : staffId ? 'staff' : 'visitor'
  return insertEntry(db, {
    at,
    event: name,
    user_id: userId,
    source,
    staff_id: staffId,
    ip: visit.ip,
    user_agent: visit.userAgent,
    details: JSON.stringify(details),
    invitee: 'invitation' in event ? event.invitation.email : null,
    series: REPEATED.has(name) ? `${name} ${userId} ${source} ${staffId} ${Math.floor(at / SERIES_MS)}` : null,
    count: 1,
  })
}

async function recordDeletion(tx: Transaction, event: { user: User }): Promise<void> {
  const { user } = event
  const addresses = (await listAddresses(tx.db, user.id)).map(({ email }) => email)
  const wasStaff = await hasActedAsStaff(tx.db, user.id)

  // Staff must not be able to unsign what they did to others by leaving, so their last entry keeps their name.
  if (!wasStaff) await record(tx, 'user.deleted', event)
  await anonymizeEntries(tx.db, user.id, addresses)
  if (wasStaff) await record(tx, 'user.deleted', event, { name: displayName(user) })
}

// The keys of a record are its key type, which `Object.keys` does not say.
const names = Object.keys(EVENT_NAMES) as EventName[]

export const auditListeners: Listeners = {
  ...Object.fromEntries(
    names.map((name) => [name, (tx: Transaction, event: Events[EventName]) => record(tx, name, event)]),
  ),
  'user.deleted': recordDeletion,
}
