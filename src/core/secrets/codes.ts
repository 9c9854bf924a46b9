import { sql } from 'kysely'
import { fault, nothingPending } from '../faults.ts'
import { requireText } from '../input-check.ts'
import { dropLoginAt } from '../login/pending.ts'
import { Refusal } from '../refusal.ts'
import type { Db } from '../schema/tables.ts'
import { ensureSession } from '../sessions/lifecycle.ts'
import type { CodeFormat } from '../settings/kinds.ts'
import { type Transaction, transaction } from '../transaction.ts'
import { findUser } from '../users/store.ts'
import type { Visit } from '../visit.ts'
import { generateCode, normalizeCode } from './code-format.ts'
import {
  deleteSecret,
  insertSecret,
  type Secret,
  type SecretPurpose,
  selectLiveSecrets,
  spendSecret,
  toSecret,
} from './store.ts'

// Codes are typed. They are short, so each works only in the session that asked for it, and for a few attempts.

export interface CodeRules {
  purpose: SecretPurpose
  /** The login stage that waits for this code, and ends with its last attempt. */
  stage?: string
  format: CodeFormat | null
  maxAttempts: number
  timeoutSeconds: number
}

export interface CodeTarget {
  userId: number | null
  recipient: string
  isDecoy: boolean
}

export interface IssuedCode {
  secret: Secret
  code: string
}

/** Replaces any code that the session has for this purpose. */
export async function issueCode(tx: Transaction, rules: CodeRules, target: CodeTarget): Promise<IssuedCode> {
  const session = await ensureSession(tx)
  const { code, digest } = makeCode(tx, rules, target)

  await withdrawCode(tx, rules.purpose)
  const secret = await insertSecret(tx.db, {
    purpose: rules.purpose,
    digest,
    user_id: target.userId,
    session_id: session.id,
    recipient: target.recipient,
    attempts_left: rules.maxAttempts,
    expires_at: Date.now() + Math.ceil(rules.timeoutSeconds * 1000),
  })
  return { secret, code }
}

/** A fresh code in place of `pending`, counted against one of its quotas. The clock and the attempts run on. */
export async function reissueCode(
  tx: Transaction,
  rules: CodeRules,
  pending: Secret,
  { quota, allowed, target = pending }: { quota: 'resends' | 'changes'; allowed: number; target?: CodeTarget },
): Promise<IssuedCode> {
  const { code, digest } = makeCode(tx, rules, target)
  const row = await tx.db
    .updateTable('anteroom_secrets')
    .set((secret) => ({ digest, recipient: target.recipient, [quota]: secret(quota, '+', 1) }))
    .where('id', '=', pending.id)
    // A parallel request that changed the address or voided the code wins.
    .where('digest', pending.digest === null ? 'is' : '=', pending.digest)
    .where(quota, '<', allowed)
    .returningAll()
    .executeTakeFirst()
  if (!row) throw new Refusal('conflict', fault('quota_spent'))

  await tx.db.deleteFrom('anteroom_secrets').where('code_id', '=', pending.id).execute()
  return { secret: toSecret(row), code }
}

function makeCode(
  { app, visit }: Transaction,
  rules: CodeRules,
  target: CodeTarget,
): { code: string; digest: string | null } {
  const code = generateCode(rules.format ?? app.settings.allauth.userCodeFormat)
  return { code, digest: target.isDecoy ? null : app.keyring.digest('code', bind(visit, rules, code)) }
}

function bind(visit: Visit, rules: CodeRules, code: string): string {
  return `${rules.purpose} ${visit.session?.id} ${normalizeCode(code)}`
}

/** The code that this session is waiting for, if any. */
export async function findCode(
  visit: Visit,
  purpose: SecretPurpose,
  db: Db = visit.app.db,
): Promise<Secret | undefined> {
  if (!visit.session) return undefined
  const row = await selectLiveSecrets(db, purpose).where('session_id', '=', visit.session.id).executeTakeFirst()
  return row && toSecret(row)
}

export async function requireCode(visit: Visit, purpose: SecretPurpose): Promise<Secret> {
  const pending = await findCode(visit, purpose)
  if (!pending) throw nothingPending()
  return pending
}

/**
 * Returns the secret if `typed` is its code, without spending it. Otherwise it counts an attempt and refuses.
 * Comparing and counting are one statement, so parallel guesses get no more attempts than serial ones.
 */
export async function checkCode(
  visit: Visit,
  rules: CodeRules,
  pending: Secret,
  { field, typed }: { field: string; typed: string | undefined },
): Promise<Secret> {
  const digests = visit.app.keyring.digests('code', bind(visit, rules, requireText(field, typed)))

  const matched = await transaction(visit, async (tx) => {
    const row = await tx.db
      .updateTable('anteroom_secrets')
      .set({ attempts_left: sql`attempts_left - case when digest in (${sql.join(digests)}) then 0 else 1 end` })
      .where('id', '=', pending.id)
      .where('attempts_left', '>', 0)
      .returningAll()
      .executeTakeFirst()
    if (!row) throw nothingPending()
    if (row.digest !== null && digests.includes(row.digest)) return toSecret(row)

    await noteWrongCode(tx, rules, pending, row.attempts_left === 0)
    return undefined
  })
  if (!matched) throw new Refusal('invalid', fault('incorrect_code', field))
  return matched
}

async function noteWrongCode(
  tx: Transaction,
  rules: CodeRules,
  pending: Secret,
  wasLastAttempt: boolean,
): Promise<void> {
  if (wasLastAttempt) await deleteSecret(tx.db, pending.id)
  if (wasLastAttempt && rules.stage) await dropLoginAt(tx, rules.stage)
  const user = await findUser(tx.db, pending.userId)
  if (user) await tx.emit('code.rejected', { user, purpose: rules.purpose, wasLastAttempt })
}

/** Uses up a code that `checkCode` accepted, or refuses if a parallel request was first. */
export async function spendCode(tx: Transaction, secret: Secret): Promise<void> {
  if (!(await spendSecret(tx.db, secret))) throw nothingPending()
}

export async function withdrawCode({ db, visit }: Transaction, purpose: SecretPurpose): Promise<void> {
  if (!visit.session) return
  await db
    .deleteFrom('anteroom_secrets')
    .where('session_id', '=', visit.session.id)
    .where('purpose', '=', purpose)
    .execute()
}
