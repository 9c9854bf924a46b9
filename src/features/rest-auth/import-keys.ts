import type { Db } from '../../core/schema/tables.ts'
import { digestToken } from '../../platform/crypto/random.ts'
import { insertKeys } from './keys.ts'

/** A row of REST framework's `authtoken_token`. */
export interface ImportedRestKey {
  key: string
  /** The user's id in anteroom. */
  userId: number
  /** Milliseconds since 1970. */
  createdAt: number
}

/** No token has a digest with a space in it, so the key is the only way into such a session. */
const NO_COOKIE = 'key '
const NEVER = Date.UTC(9999, 0)
/** Keeps a statement well under the number of values that either database takes. */
const BATCH_ROWS = 500

/**
 * Stores keys that Django issued, each as a login that lasts until it is revoked.
 * A key that is stored already is left as it is. Returns how many were new. Call it in a transaction.
 */
export async function importRestKeys(db: Db, keys: ImportedRestKey[]): Promise<number> {
  let stored = 0
  for (let start = 0; start < keys.length; start += BATCH_ROWS) {
    stored += await importBatch(db, keys.slice(start, start + BATCH_ROWS))
  }
  return stored
}

async function importBatch(db: Db, keys: ImportedRestKey[]): Promise<number> {
  const byDigest = new Map(keys.map((each) => [digestToken(each.key), each]))
  const known = db.selectFrom('anteroom_rest_keys').select('digest')
  for (const { digest } of await known.where('digest', 'in', [...byDigest.keys()]).execute()) byDigest.delete(digest)
  if (byDigest.size === 0) return 0

  const rows = [...byDigest].map(([digest, { userId, createdAt }]) => ({
    token_digest: NO_COOKIE + digest,
    user_id: userId,
    methods: '[]',
    authenticated_at: 0,
    is_persistent: 1 as const,
    ip: '',
    user_agent: '',
    created_at: createdAt,
    last_seen_at: createdAt,
    expires_at: NEVER,
  }))
  const sessions = await db.insertInto('anteroom_sessions').values(rows).returning(['id', 'token_digest']).execute()
  await insertKeys(
    db,
    sessions.map(({ id, token_digest }) => ({
      digest: token_digest.slice(NO_COOKIE.length),
      session_id: id,
      renewed_at: null,
    })),
  )
  return sessions.length
}
