import { z } from 'zod'
import { type Group, nameAccess } from '../core/users/access.ts'
import { print, printable } from './terminal.ts'
import { nameOf, withUser, withUsers } from './users-site.ts'

interface AccessOptions {
  staff?: boolean
  superuser?: boolean
  group?: string[]
  permission?: string[]
}

interface InviteOptions {
  type?: string
  group?: string[]
  data?: string
  expireDays?: number
  revoke?: boolean
}

type Change = 'grant' | 'revoke'

function listed(names: string[]): string {
  return printable(names.join(', ')) || 'nothing'
}

export function changeAccess(name: string, change: Change, options: AccessOptions): Promise<void> {
  const { staff: isStaff, superuser: isSuperuser, group: groups, permission: permissions } = options
  return withUser(name, async (users, user) => {
    const access = await users[change](user.id, { isStaff, isSuperuser, groups, permissions })
    print(`${nameOf(user)} holds: ${listed(nameAccess(access))}.`)
  })
}

export function invite(email: string, { type, group, data, expireDays, revoke }: InviteOptions): Promise<void> {
  const draft = { email, userType: type, groups: group, data: readData(data), expireDays }
  return withUsers(
    async (users) => {
      if (revoke) return print(`Revoked the invitation to ${(await users.revokeInvitation(email)).email}.`)
      const invitation = await users.invite(draft)
      print(`Invited ${invitation.email}, until ${invitation.expiresAt.toISOString()}.`)
    },
    { mailsLinks: !revoke },
  )
}

function readData(text = '{}'): Record<string, unknown> {
  try {
    return z.record(z.string(), z.unknown()).parse(JSON.parse(text))
  } catch {
    throw new Error(`--data takes a JSON object, such as '{"tenant": 7}'.`)
  }
}

function printGroup({ name, permissions }: Group): void {
  print(`${printable(name)} holds: ${listed(permissions)}.`)
}

export function listGroups(): Promise<void> {
  return withUsers(async ({ groups }) => {
    const all = await groups.list()
    if (all.length === 0) print('There are no groups.')
    for (const group of all) printGroup(group)
  })
}

export function createGroup(name: string, permissions: string[]): Promise<void> {
  return withUsers(async ({ groups }) => printGroup(await groups.create({ name, permissions })))
}

export function changeGroup(name: string, change: Change, named: string[]): Promise<void> {
  return withUsers(async ({ groups }) => {
    const others = (await groups.find(name))?.permissions.filter((each) => !named.includes(each)) ?? []
    printGroup(await groups.update(name, { permissions: change === 'grant' ? [...others, ...named] : others }))
  })
}

export function deleteGroup(name: string): Promise<void> {
  return withUsers(async ({ groups }) => print(`Deleted the group ${printable((await groups.delete(name)).name)}.`))
}
