import { z } from 'zod'
import { nothingPending } from '../faults.ts'
import { ANONYMOUS_LIFETIME_MS, ensureSession } from '../sessions/lifecycle.ts'
import { authenticationRecord } from '../sessions/session.ts'
import { defineSlot } from '../sessions/slots.ts'
import { type Transaction, transaction } from '../transaction.ts'
import { findUser } from '../users/store.ts'
import type { User } from '../users/user.ts'
import type { Visit } from '../visit.ts'

/** What the person chose where the login began. A way in that leaves the site keeps it for their return. */
export const loginWishes = z.object({
  /** The choice of "remember me", where there was one. */
  isRemembered: z.boolean().optional(),
  /** Where the pages go when the login is done. */
  next: z.string().optional(),
  /** The door that was used. Only users of this type get in, and a signup makes one. */
  userType: z.string().optional(),
  /** The key of an invitation, for a signup. */
  invitation: z.string().optional(),
  /** Lets someone who is logged in start another login, which logs them out. */
  replacesLogin: z.boolean().optional(),
})

const loginSchema = loginWishes.pick({ isRemembered: true, next: true, userType: true }).extend({
  /** Null in a feigned login, which conceals that there is no account to log in to. */
  userId: z.number().nullable(),
  credentialsVersion: z.number(),
  startedAt: z.number(),
  methods: z.array(authenticationRecord),
  /** The address by which the user was named. */
  email: z.string().optional(),
  /** The number by which the user was named, or that a signup gave. */
  phone: z.string().optional(),
  isSignup: z.boolean(),
  /** Whether the visitor gave or chose the account's password. */
  knowsPassword: z.boolean(),
  /** What a way in wants a stage to know. */
  notes: z.record(z.string(), z.union([z.string(), z.boolean()])),
  passedStages: z.array(z.string()),
})

/** A login on its way through the stages. */
export type Login = z.infer<typeof loginSchema>
export type PendingLogin = Login & { stage: string }

const pendingLogin = defineSlot('login', loginSchema.extend({ stage: z.string() }))
const knownPassword = defineSlot('known-password', z.object({ userId: z.number().nullable(), version: z.number() }))

export async function findPendingLogin(visit: Visit, stage?: string): Promise<PendingLogin | undefined> {
  if (visit.user) return undefined
  const login = await pendingLogin.read(visit)
  return stage === undefined || login?.stage === stage ? login : undefined
}

/** Replaces the session's earlier login, and the codes that were sent for it: nothing carries over. */
export async function savePendingLogin(tx: Transaction, login: PendingLogin, expiresAt: number): Promise<void> {
  const session = await ensureSession(tx)
  await tx.db
    .deleteFrom('anteroom_secrets')
    .where('session_id', '=', session.id)
    .where('purpose', '!=', 'reset_password')
    .execute()
  await pendingLogin.write(tx, login, expiresAt)

  const proof = { userId: login.userId, version: login.credentialsVersion }
  if (login.knowsPassword) await knownPassword.write(tx, proof, Date.now() + ANONYMOUS_LIFETIME_MS)
}

/** Changes the details of the waiting login, and nothing else. */
export function updatePendingLogin(tx: Transaction, login: PendingLogin): Promise<void> {
  return pendingLogin.write(tx, login, login.startedAt + tx.app.settings.account.loginTimeout * 1000)
}

/** Whether this session has given or chosen the user's present password, in this login or an earlier one. */
export async function sessionKnowsPassword({ visit, db }: Transaction, user: User): Promise<boolean> {
  const proof = await knownPassword.read(visit, db)
  return proof?.userId === user.id && proof.version === user.credentialsVersion
}

export async function dropLogin(visit: Visit): Promise<void> {
  if (visit.session) await transaction(visit, (tx) => pendingLogin.take(tx))
}

export async function dropLoginAt(tx: Transaction, stage: string): Promise<void> {
  if ((await pendingLogin.read(tx.visit, tx.db))?.stage === stage) await pendingLogin.take(tx)
}

/** The user of a pending login. If their credentials were revoked since it began, the login ends here. */
export async function requireLoginUser(visit: Visit, login: Login): Promise<User> {
  const user = await findUser(visit.app.db, login.userId)
  if (user?.isActive && user.credentialsVersion === login.credentialsVersion) return user
  await dropLogin(visit)
  throw nothingPending()
}
