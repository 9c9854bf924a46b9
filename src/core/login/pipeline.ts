import type { z } from 'zod'
import { fault } from '../faults.ts'
import { inTransaction } from '../hooks.ts'
import { Refusal } from '../refusal.ts'
import { voidSecrets } from '../secrets/store.ts'
import { logOut, openSignedInSession } from '../sessions/lifecycle.ts'
import type { AuthenticationRecord } from '../sessions/session.ts'
import { type Transaction, transaction } from '../transaction.ts'
import { findUserType, hasUserTypes } from '../users/fields.ts'
import { updateUser } from '../users/store.ts'
import type { User } from '../users/user.ts'
import type { Visit } from '../visit.ts'
import { dropLogin, type Login, type loginWishes, type PendingLogin, savePendingLogin } from './pending.ts'

/** A stage's decision that the login must wait. */
export interface Hold {
  /** Runs in the transaction that stores the login, to issue and mail what the visitor needs. */
  prepare?(tx: Transaction): Promise<unknown>
  /** Ends the wait earlier than the login's own timeout would. */
  timeoutSeconds?: number
}

export interface LoginStage {
  /** The id of its flow in the API. */
  id: string
  /** Holds the login, lets it pass (undefined), or refuses it. */
  enter(visit: Visit, login: Login, user: User): Promise<Hold | undefined>
  /** Refuses a signup that `enter` would refuse for a limit, before there is an account to leave behind. */
  checkSignup?(visit: Visit, login: LoginDetails): Promise<void>
  /** Does, with decoys, what `enter` would do for an account that has just signed up. */
  feign?(visit: Visit, login: Login): Promise<Hold | undefined>
  /** Makes a change to the account that had to wait for every later stage, and returns the user as they then are. */
  finish?(tx: Transaction, login: Login, user: User): Promise<User>
  /** More keys for the pending flow in the API. */
  describe?(visit: Visit, login: Login): Promise<Record<string, unknown>>
}

/** What a way in knows about a login. */
export type LoginDetails = Partial<Omit<Login, 'userId' | 'credentialsVersion' | 'startedAt'>>

export type LoginWishes = z.infer<typeof loginWishes>

export interface LoginOutcome {
  login: Login
  /** The stage that holds it. Undefined once the visitor is logged in. */
  stage?: string
}

export function refuseIfLoggedIn(visit: Visit, { replacesLogin }: LoginWishes = {}): void {
  if (visit.user && !replacesLogin) throw new Refusal('conflict', fault('already_logged_in'))
}

export function newLogin(user: User | null, details: LoginDetails): Login {
  return {
    methods: [],
    isSignup: false,
    knowsPassword: false,
    notes: {},
    passedStages: [],
    ...details,
    userId: user?.id ?? null,
    credentialsVersion: user?.credentialsVersion ?? 0,
    startedAt: Date.now(),
  }
}

/** Every way in ends here, with a user whose identity it has proved. */
export async function startLogin(visit: Visit, user: User, details: LoginDetails): Promise<LoginOutcome> {
  if (!user.isActive) throw new Refusal('inactive')
  refuseAtWrongDoor(visit, user, details)
  if (visit.user) await logOut(visit)
  const login = newLogin(user, details)
  return runStages(visit, login, user, login.methods)
}

/** Answers as a signup would whose address is still to be verified, but with no account behind it. */
export function feignSignup(visit: Visit, details: LoginDetails): Promise<LoginOutcome> {
  return feignStages(visit, newLogin(null, { ...details, isSignup: true }))
}

/** Takes a feigned signup past a stage whose proof was real, such as that of a new number beside a taken address. */
export function passFeignedStage(visit: Visit, { stage, ...login }: PendingLogin): Promise<LoginOutcome> {
  return feignStages(visit, { ...login, passedStages: [...login.passedStages, stage] })
}

async function feignStages(visit: Visit, login: Login): Promise<LoginOutcome> {
  for (const stage of stagesOf(visit).filter(({ id }) => !login.passedStages.includes(id))) {
    const hold = await stage.feign?.(visit, login)
    if (hold) return holdLogin(visit, login, stage.id, hold)
  }
  throw new Refusal('unauthenticated')
}

/** Called by a stage's own flow once it has its proof, for `user` as they are after it. */
export async function passStage(
  visit: Visit,
  { stage, ...pending }: PendingLogin,
  user: User,
  record?: AuthenticationRecord,
): Promise<LoginOutcome> {
  if (user.id !== pending.userId) throw new Error(`The stage ${stage} was passed for another user than the login's.`)
  const records = record ? [record] : []
  const login = {
    ...pending,
    credentialsVersion: user.credentialsVersion,
    methods: [...pending.methods, ...records],
    passedStages: [...pending.passedStages, stage],
  }
  try {
    refuseAtWrongDoor(visit, user, login)
    return await runStages(visit, login, user, records)
  } catch (error) {
    // The proof is spent, so the login cannot be taken up at this stage again.
    if (error instanceof Refusal) await dropLogin(visit)
    throw error
  }
}

/** Only after a proof, so that the doors tell nobody else what type an account has. */
function refuseAtWrongDoor({ app }: Visit, user: User, { userType }: LoginDetails): void {
  if (userType === undefined || userType === user.userType || !hasUserTypes(app.settings)) return
  const code = findUserType(app.settings, userType) ? 'wrong_user_type' : 'invalid_choice'
  throw new Refusal('invalid', fault(code, 'user_type'))
}

export async function holdLogin(visit: Visit, login: Login, stage: string, hold: Hold): Promise<LoginOutcome> {
  if (visit.user) await logOut(visit)
  const loginEndsAt = login.startedAt + visit.app.settings.account.loginTimeout * 1000
  const stageEndsAt = Date.now() + (hold.timeoutSeconds ?? Number.POSITIVE_INFINITY) * 1000
  await transaction(visit, async (tx) => {
    await savePendingLogin(tx, { ...login, stage }, Math.min(loginEndsAt, stageEndsAt))
    await hold.prepare?.(tx)
  })
  return { login, stage }
}

export function stagesOf(visit: Visit): LoginStage[] {
  return visit.app.extensions.flatMap(({ stages = [] }) => stages)
}

async function runStages(
  visit: Visit,
  login: Login,
  user: User,
  newRecords: AuthenticationRecord[],
): Promise<LoginOutcome> {
  async function reportSteps(tx: Transaction): Promise<void> {
    for (const record of newRecords) await tx.emit('user.authenticated', { user, record })
  }

  const passedStages = [...login.passedStages]
  for (const stage of stagesOf(visit).filter(({ id }) => !passedStages.includes(id))) {
    const hold = await stage.enter(visit, login, user)
    if (hold) {
      const prepare = (tx: Transaction): Promise<unknown> => reportSteps(tx).then(() => hold.prepare?.(tx))
      return holdLogin(visit, { ...login, passedStages }, stage.id, { ...hold, prepare })
    }
    passedStages.push(stage.id)
  }

  await transaction(visit, async (tx) => {
    await reportSteps(tx)
    await finishLogin(tx, login, user)
  })
  return { login }
}

/** The one place where a session becomes authenticated. */
async function finishLogin(tx: Transaction, login: Login, provenUser: User): Promise<void> {
  const { hooks, session } = tx.app.settings
  const { methods, isSignup } = login
  let user = await updateUser(tx.db, provenUser, { last_login_at: Date.now() })
  if (!user.isActive) throw new Refusal('inactive')
  for (const stage of stagesOf(tx.visit)) user = (await stage.finish?.(tx, login, user)) ?? user
  await hooks.checkLogin?.({ ...inTransaction(tx), user, methods })

  const authenticatedAt = Math.max(isSignup ? login.startedAt : 0, ...methods.map(({ at }) => Math.round(at * 1000)))
  const isPersistent = login.isRemembered ?? !session.expireAtBrowserClose
  await openSignedInSession(tx, user, { methods, authenticatedAt, isPersistent })
  await voidSecrets(tx.db, user.id, { purposes: ['reset_password'] })
  await tx.emit('user.logged_in', { user, methods, isSignup })
}
