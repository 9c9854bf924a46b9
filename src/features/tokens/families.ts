import { randomUUID } from 'node:crypto'
import { type App, perApp } from '../../core/app.ts'
import type { Db } from '../../core/schema/tables.ts'
import { findSessionById } from '../../core/sessions/find.ts'
import { attachToSession, keepSessionFor } from '../../core/sessions/prolong.ts'
import { deleteSession } from '../../core/sessions/store.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { randomToken } from '../../platform/crypto/random.ts'

/** The tokens of one login. They end with its session, and only the latest refresh token is good. */
export interface TokenFamily {
  id: string
  sessionId: number
  refreshId: string
  previousRefreshId: string | null
  refreshedAt: number
}

export interface RefreshPolicy {
  /** How long the session must last for the tokens that are issued at once. */
  sessionSeconds: number
  rotates: boolean
  graceSeconds: number
}

export async function startFamily(app: App, sessionId: number, sessionSeconds: number): Promise<TokenFamily> {
  const family = {
    id: randomToken(),
    sessionId,
    refreshId: randomUUID(),
    previousRefreshId: null,
    refreshedAt: Date.now(),
  }
  await attachToSession(app, sessionId, sessionSeconds, (db) =>
    db
      .insertInto('anteroom_token_families')
      .values({ id: family.id, session_id: sessionId, refresh_id: family.refreshId, refreshed_at: family.refreshedAt })
      .execute(),
  )
  return family
}

export function findFamily(db: Db, id: string): Promise<TokenFamily | undefined> {
  return db
    .selectFrom('anteroom_token_families as family')
    .innerJoin('anteroom_sessions as session', 'session.id', 'family.session_id')
    .select([
      'family.id',
      'session_id as sessionId',
      'refresh_id as refreshId',
      'previous_refresh_id as previousRefreshId',
      'refreshed_at as refreshedAt',
    ])
    .where('family.id', '=', id)
    .where('session.expires_at', '>', Date.now())
    .executeTakeFirst()
}

const sessionIdReader = perApp(({ database, db }) =>
  database.prepareRead<[sessionId: number]>(
    db
      .selectFrom('anteroom_token_families as family')
      .innerJoin('anteroom_sessions as session', 'session.id', 'family.session_id')
      .select('session.id')
      .where('family.id', '=', '')
      .where('session.expires_at', '>', 0),
  ),
)

/** For checking an access token, which is a hot path. */
export async function findFamilySessionId(app: App, id: string): Promise<number | undefined> {
  return (await sessionIdReader(app)(id, Date.now()))?.[0]
}

export function isHonoured(family: TokenFamily, refreshId: string, { graceSeconds }: RefreshPolicy): boolean {
  const isInGrace = Date.now() - family.refreshedAt < graceSeconds * 1000
  return refreshId === family.refreshId || (refreshId === family.previousRefreshId && isInGrace)
}

/**
 * Takes a refresh token, and returns the family as it then is. The token just replaced is honoured for a moment,
 * with the same successor. Any older one has been copied, so the whole login is ended.
 */
export async function spendRefreshToken(
  visit: Visit,
  token: { familyId: string; tokenId: string },
  policy: RefreshPolicy,
): Promise<{ family: TokenFamily; user: User } | undefined> {
  const known = await findFamily(visit.app.db, token.familyId)
  const user = known && (await findSessionById(visit.app, known.sessionId))?.user
  if (!known || !user) return undefined

  return transaction(visit, async (tx) => {
    if (policy.rotates) await rotate(tx, known, token.tokenId, policy.sessionSeconds)
    const family = await findFamily(tx.db, known.id)
    if (!family) return undefined

    const wasJustReplaced = family.refreshId !== known.refreshId && token.tokenId === family.previousRefreshId
    if (wasJustReplaced || isHonoured(family, token.tokenId, policy)) return { family, user }

    await deleteSession(tx.db, family.sessionId)
    await tx.emit('session.revoked', { user, sessionIds: [family.sessionId], reason: 'token_reuse' })
    return undefined
  })
}

async function rotate(tx: Transaction, family: TokenFamily, usedId: string, sessionSeconds: number): Promise<void> {
  await keepSessionFor(tx, family.sessionId, sessionSeconds)
  await tx.db
    .updateTable('anteroom_token_families')
    .set({ refresh_id: randomUUID(), previous_refresh_id: usedId, refreshed_at: Date.now() })
    .where('id', '=', family.id)
    .where('refresh_id', '=', usedId)
    .execute()
}
