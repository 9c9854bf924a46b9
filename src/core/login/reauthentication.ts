import { fault } from '../faults.ts'
import { Refusal } from '../refusal.ts'
import { replaceSessionToken } from '../sessions/lifecycle.ts'
import type { AuthenticationRecord } from '../sessions/session.ts'
import { updateSession } from '../sessions/store.ts'
import { transaction } from '../transaction.ts'
import type { SignedInVisit } from '../visit.ts'

/** A way in which someone logged in can prove again who they are. */
export interface Reauthenticator {
  /** The id of its flow in the API. */
  id: string
  /** The `method` of the records that it makes. */
  method: string
  /** More keys for that flow, or undefined if this user cannot use it. */
  offer(visit: SignedInVisit): Promise<Record<string, unknown> | undefined>
}

/** The login's own steps stay, and the latest two, but this many in all, so that a session's row does not grow for ever. */
const MOST_RECORDS = 20
/** Time enough to get from the login to the button, however short the site's own timeout is. */
const SHORTEST_LOGIN_WINDOW_SECONDS = 300

type Offer = { method: string; flow: { id: string } }

async function listOffers(visit: SignedInVisit): Promise<Offer[]> {
  const offers: Offer[] = []
  for (const { id, method, offer } of visit.app.extensions.flatMap(({ reauthenticators = [] }) => reauthenticators)) {
    const details = await offer(visit)
    if (details) offers.push({ method, flow: { id, ...details } })
  }
  return offers
}

/** Those that a reauthentication in full still lacks, after these steps. */
function findOutstanding({ app }: SignedInVisit, offers: Offer[], steps: AuthenticationRecord[]): Offer[] {
  const { reauthenticationInFull, reauthenticationTimeout } = app.settings.account
  const recent = steps.filter(({ at }) => Date.now() / 1000 - at < reauthenticationTimeout)
  return reauthenticationInFull ? offers.filter(({ method }) => !recent.some((step) => step.method === method)) : []
}

/** The flows of which the visitor is to take one. */
export async function listReauthenticators(visit: SignedInVisit): Promise<{ id: string }[]> {
  const offers = await listOffers(visit)
  const outstanding = findOutstanding(visit, offers, visit.session.methods)
  return (outstanding.length > 0 ? outstanding : offers).map(({ flow }) => flow)
}

/** Refuses unless the visitor proved who they are a moment ago, or has nothing to prove it with. */
export async function requireRecentAuthentication(visit: SignedInVisit): Promise<void> {
  const { reauthenticationTimeout, reauthenticationInFull } = visit.app.settings.account
  if (Date.now() - visit.session.authenticatedAt < reauthenticationTimeout * 1000) return
  if ((await listOffers(visit)).length > 0) throw new Refusal('stale')
  if (reauthenticationInFull && !isFresh(visit)) throw new Refusal('forbidden', fault('fresh_login_required'))
}

/** Also binds someone who has no way to reauthenticate, whatever the settings: their proof is a new login. */
export async function requireFreshProof(visit: SignedInVisit): Promise<void> {
  await requireRecentAuthentication(visit)
  if (!isFresh(visit)) throw new Refusal('invalid', fault('fresh_login_required'))
}

function isFresh({ app, session }: SignedInVisit): boolean {
  const windowSeconds = Math.max(app.settings.account.reauthenticationTimeout, SHORTEST_LOGIN_WINDOW_SECONDS)
  return Date.now() - session.authenticatedAt < windowSeconds * 1000
}

/** The same for changes to addresses and connections, which need it only if the site says so. */
export async function requireRecentAuthenticationIfSet(visit: SignedInVisit): Promise<void> {
  if (visit.app.settings.account.reauthenticationRequired) await requireRecentAuthentication(visit)
}

export async function recordReauthentication(visit: SignedInVisit, record: AuthenticationRecord): Promise<void> {
  const { session, user } = visit
  const methods = [...session.methods, record].filter((_, at, all) => at < MOST_RECORDS - 2 || at >= all.length - 2)
  const isComplete = findOutstanding(visit, await listOffers(visit), methods).every(
    ({ method }) => method === record.method,
  )
  const authenticatedAt = isComplete ? Date.now() : session.authenticatedAt
  await transaction(visit, async (tx) => {
    const changes = { methods: JSON.stringify(methods), authenticated_at: authenticatedAt }
    if (!(await updateSession(tx.db, session.id, changes))) throw new Refusal('unauthenticated')
    visit.session = { ...session, methods, authenticatedAt }
    // Or a copy of the token would share in the proof. An app may not expect a new one here.
    if (visit.client === 'browser' || visit.app.settings.session.renewAppTokens) await replaceSessionToken(tx)
    await tx.emit('user.authenticated', { user, record })
  })
}
