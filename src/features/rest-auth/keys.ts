import { randomBytes } from 'node:crypto'
import { type App, perApp } from '../../core/app.ts'
import type { Db, Tables } from '../../core/schema/tables.ts'
import { type FoundSession, findSessionById } from '../../core/sessions/find.ts'
import { attachToSession, keepSessionFor } from '../../core/sessions/prolong.ts'
import { digestToken } from '../../platform/crypto/random.ts'

/** Using a key moves its end, but with a write only once this share of its lifetime has passed. */
const RENEWAL_SHARE = 0.01

/** A new key for a login: 40 hex digits, as REST framework's are. It ends with the session. */
export async function issueRestKey(app: App, sessionId: number): Promise<string> {
  const key = randomBytes(20).toString('hex')
  const row = { digest: digestToken(key), session_id: sessionId, renewed_at: Date.now() }
  await attachToSession(app, sessionId, keyLifetimeSeconds(app), (db) => insertKeys(db, [row]))
  return key
}

export async function insertKeys(db: Db, rows: Tables['anteroom_rest_keys'][]): Promise<void> {
  await db.insertInto('anteroom_rest_keys').values(rows).execute()
}

const keyReader = perApp(({ database, db }) =>
  database.prepareRead<[sessionId: number, renewedAt: number | null]>(
    db.selectFrom('anteroom_rest_keys').select(['session_id', 'renewed_at']).where('digest', '=', ''),
  ),
)

/** The session of a key. Its clients have no way to refresh it, so a key that is in use does not expire. */
export async function resumeByRestKey(app: App, key: string): Promise<FoundSession | undefined> {
  const digest = digestToken(key)
  const [sessionId, renewedAt] = (await keyReader(app)(digest)) ?? []
  const lifetimeSeconds = keyLifetimeSeconds(app)
  const shareGone = renewedAt ? (Date.now() - renewedAt) / 1000 / lifetimeSeconds : 0
  if (!sessionId || shareGone >= 1) return undefined

  if (shareGone > RENEWAL_SHARE) {
    await keepSessionFor({ app, db: app.db }, sessionId, lifetimeSeconds)
    await app.db
      .updateTable('anteroom_rest_keys')
      .set({ renewed_at: Date.now() })
      .where('digest', '=', digest)
      .execute()
  }
  return findSessionById(app, sessionId)
}

function keyLifetimeSeconds({ settings }: App): number {
  return settings.restAuthKeyAge ?? settings.session.cookieAge
}
