import type { App } from '../core/app.ts'
import { type Fault, inEnglish, Refusal } from '../core/refusal.ts'
import { normalizeEmail } from '../core/users/email-rules.ts'
import { displayName, type User } from '../core/users/user.ts'
import { createUsers, type UserName, type Users } from '../features/users/index.ts'
import { type Needs, withApp } from './settings.ts'
import { printable, terminalLog } from './terminal.ts'

export function withUsers(work: (users: Users) => Promise<void>, needs?: Needs): Promise<void> {
  return withApp(
    (app) =>
      work(createUsers(app)).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error
        throw new Error(error.faults.map((found) => describeFault(app, found)).join('\n') || error.message)
      }),
    needs,
  )
}

function describeFault({ settings }: App, fault: Fault): string {
  if (fault.field !== 'user_type' || fault.code !== 'invalid_choice')
    return `${fault.field ? `${fault.field}: ` : ''}${inEnglish(fault)}`
  const types = Object.keys(settings.account.userTypes)
  return `--type names no user type; ${types.length > 0 ? `use ${types.join(' or ')}` : 'ACCOUNT_USER_TYPES declares none'}.`
}

export function nameOf(user: User): string {
  return printable(`${user.email ?? displayName(user)} (id ${user.id})`)
}

/** Anyone can sign up as `42`, so digits that fit two users name neither. `#42` is always an id. */
async function resolveName(users: Users, name: string): Promise<UserName> {
  if (!/^#?\d+$/.test(name)) return name
  const id = Number(name.replace('#', ''))
  const namesake = name.startsWith('#') ? null : await users.find(name)
  if (!namesake || namesake.id === id) return id
  if (!(await users.find(id))) return name
  throw new Error(
    `${name} is one user's id and another's username. Write '#${id}' for the first, or '#${namesake.id}' for the second.`,
  )
}

export function withUser(name: string, work: (users: Users, user: User) => Promise<void>): Promise<void> {
  return withUsers(async (users) => {
    const { user, addresses } = await users.inspect(await resolveName(users, name))
    const email = normalizeEmail(name)
    if (email && !addresses.some((address) => address.email === email && address.isVerified)) {
      terminalLog.warn({}, `User ${user.id} has not verified ${email}, so the account may be someone else's.`)
    }
    await work(users, user)
  })
}
