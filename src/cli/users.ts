import { pipeline } from 'node:stream/promises'
import type { User } from '../core/users/user.ts'
import { askForPassword } from './password-prompt.ts'
import { exitOnClosedOutput, print, printable } from './terminal.ts'
import { nameOf, withUser, withUsers } from './users-site.ts'

const PAGE_ROWS = 1000

interface CreateOptions {
  email?: string
  username?: string
  phone?: string
  firstName?: string
  lastName?: string
  password?: string | false
  unverified?: boolean
  staff?: boolean
  superuser?: boolean
  type?: string
  group?: string[]
  permission?: string[]
}

export async function createUser(name: string | undefined, options: CreateOptions): Promise<void> {
  const { staff = false, superuser = false, unverified = false, type, group, permission, ...fields } = options
  const named = name?.includes('@') ? { email: name } : { username: name }
  if (!name && !fields.email && !fields.username) throw new Error('Name the account, by an address or a username.')

  const password = fields.password === false ? undefined : (fields.password ?? (await askForPassword()))
  const standing = {
    isEmailVerified: !unverified,
    isStaff: staff || superuser,
    isSuperuser: superuser,
    userType: type,
    groups: group,
    permissions: permission,
  }
  await withUsers(async (users) =>
    print(`Created ${nameOf(await users.create({ ...named, ...fields, ...standing, password }))}.`),
  )
}

export function listUsers({ json = false }: { json?: boolean }): Promise<void> {
  exitOnClosedOutput()
  return withUsers(async (users) => {
    if (!json) print(['id', 'username', 'email', 'status', 'last login'].join('\t'))
    for (let page = await users.list({ limit: PAGE_ROWS }); page.length > 0; ) {
      print(page.map((user) => (json ? JSON.stringify(user) : describeUser(user))).join('\n'))
      page = await users.list({ afterId: page.at(-1)?.id, limit: PAGE_ROWS })
    }
  })
}

function describeUser(user: User): string {
  const status = [
    user.isActive ? 'active' : 'inactive',
    user.isStaff && 'staff',
    user.isSuperuser && 'superuser',
  ].filter(Boolean)
  return printable(
    [
      user.id,
      user.username ?? '-',
      user.email ?? '-',
      status.join(','),
      user.lastLoginAt?.toISOString() ?? 'never',
    ].join('\t'),
  )
}

export async function setPassword(name: string, options: { password?: string }): Promise<void> {
  const password = options.password ?? (await askForPassword())
  await withUser(name, async (users, { id }) =>
    print(`Set the password of ${nameOf(await users.setPassword(id, password))}.`),
  )
}

const CHANGES = { deactivate: 'Deactivated', activate: 'Activated', unlock: 'Unlocked' }

export function changeUser(name: string, change: keyof typeof CHANGES): Promise<void> {
  return withUser(name, async (users, { id }) => print(`${CHANGES[change]} ${nameOf(await users[change](id))}.`))
}

export function deleteUser(name: string, { yes = false }: { yes?: boolean }): Promise<void> {
  return withUser(name, async (users, user) => {
    if (!yes) throw new Error(`This would delete ${nameOf(user)} for good. Add --yes to go on.`)
    print(`Deleted ${nameOf(await users.delete(user.id))}.`)
  })
}

export function resetMfa(name: string): Promise<void> {
  return withUser(name, async (users, user) => {
    const types = (await users.resetMfa(user.id)).map(({ type }) => type)
    if (types.length === 0) print(`${nameOf(user)} has no second factor.`)
    else print(`Removed the second factors of ${nameOf(user)} (${types.join(', ')}), and ended their sessions.`)
  })
}

export function endSessions(name: string | undefined, { all = false }: { all?: boolean }): Promise<void> {
  if (all === (name !== undefined)) throw new Error('Name one user, or give --all.')
  if (name === undefined) return withUsers(async (users) => print(`Sessions ended: ${await users.endAllSessions()}.`))
  return withUser(name, async (users, user) =>
    print(`Sessions of ${nameOf(user)} ended: ${await users.endSessions(user.id)}.`),
  )
}

export function exportUsers(): Promise<void> {
  exitOnClosedOutput()
  return withUsers(async (users) => pipeline(await users.exportCsv(), process.stdout, { end: false }))
}
