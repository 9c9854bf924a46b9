import type { Factor } from '../../core/declarations/mfa.ts'
import type { ProviderAccount } from '../../core/declarations/social.ts'
import { fault } from '../../core/faults.ts'
import { requireLimit } from '../../core/input-check.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import { listSessionsOf } from '../../core/sessions/store.ts'
import { type Access, findAccess } from '../../core/users/access.ts'
import { type EmailAddress, findAddress, listAddresses } from '../../core/users/addresses.ts'
import { normalizeEmail } from '../../core/users/email-rules.ts'
import { findUser, findUserByUsername, findUsersByEmail } from '../../core/users/store.ts'
import { toUser, type User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { listFactors } from '../mfa/index.ts'
import { listProviderAccounts } from '../social/index.ts'
import { authorize } from '../staff/index.ts'

/** A user's id, or else their username or one of their addresses. */
export type UserName = number | string

/** All that belongs to an account, without its secrets. */
export interface UserDetails<SiteUser = User> {
  user: SiteUser
  access: Access
  addresses: EmailAddress[]
  providerAccounts: ProviderAccount[]
  factors: Factor[]
  sessions: { id: number; ip: string; userAgent: string; createdAt: Date; lastSeenAt: Date }[]
}

/** By id if `name` is a number, and otherwise by address or username. It refuses a name that fits several users. */
export async function lookUpUser(visit: Visit, name: UserName): Promise<User | undefined> {
  const { db } = visit.app
  await authorize(visit, 'auth.view_user')
  if (typeof name === 'number') return Number.isSafeInteger(name) ? findUser(db, name) : undefined
  if (name.includes('\0')) return undefined

  const email = normalizeEmail(name)
  const holders = email ? await findHolders(db, email) : []
  const namesake = await findUserByUsername(db, name.trim())
  const ids = new Set([...holders, ...(namesake ? [namesake] : [])].map(({ id }) => id))
  if (ids.size <= 1) return holders[0] ?? namesake

  const message = msg('Several users fit that name. Use one of their ids: %(ids)s.')
  throw new Refusal('invalid', { code: 'ambiguous_user', message, values: { ids: [...ids].join(', ') } })
}

/** Anyone can add any address to their account, so one that is neither verified nor primary names nobody. */
async function findHolders(db: Db, email: string): Promise<User[]> {
  const holders: User[] = []
  for (const user of await findUsersByEmail(db, email)) {
    if (user.email === email || (await findAddress(db, user.id, email))?.isVerified) holders.push(user)
  }
  return holders
}

export async function requireUser(visit: Visit, name: UserName): Promise<User> {
  const user = await lookUpUser(visit, name)
  if (!user) throw new Refusal('not-found', fault('unknown_user', undefined, { name }))
  return user
}

export async function listUsers(visit: Visit, { afterId = 0, limit = 100 } = {}): Promise<User[]> {
  await authorize(visit, 'auth.view_user')
  const users = visit.app.db.selectFrom('anteroom_users').selectAll()
  return (await users.where('id', '>', afterId).orderBy('id').limit(requireLimit(limit)).execute()).map(toUser)
}

export async function inspectUser(visit: Visit, name: UserName): Promise<UserDetails> {
  const { db } = visit.app
  const user = await requireUser(visit, name)
  return {
    user,
    access: await findAccess(db, user),
    addresses: await listAddresses(db, user.id),
    providerAccounts: await listProviderAccounts(db, user.id),
    factors: await listFactors(db, user.id),
    sessions: (await listSessionsOf(db, user.id)).map((session) => ({
      ...session,
      createdAt: new Date(session.createdAt),
      lastSeenAt: new Date(session.lastSeenAt),
    })),
  }
}
