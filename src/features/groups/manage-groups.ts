import { isDeepStrictEqual } from 'node:util'
import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import type { Group } from '../../core/users/access.ts'
import type { Visit } from '../../core/visit.ts'
import { isUniqueViolation } from '../../platform/database/errors.ts'
import { msg } from '../../platform/i18n/index.ts'
import { administer, allowChange, refuseUnheld, requireSuperuser } from '../staff/index.ts'
import { checkGroupName, checkPermissions } from './names.ts'
import { countMembers, findGroup, replaceGroupPermissions } from './store.ts'

/** A group's id, or else its name. */
export type GroupName = number | string

export interface GroupDraft {
  name: string
  /** Such as `shop.refund_order`. */
  permissions?: string[]
}

export async function requireGroup(db: Db, name: GroupName): Promise<Group> {
  const group = await findGroup(db, name)
  if (!group) throw new Refusal('not-found', fault('unknown_group', undefined, { name }))
  return group
}

function checkDraft({ name, permissions = [] }: GroupDraft): Omit<Group, 'id'> {
  const check = new InputCheck()
  const checked = { name: checkGroupName(check, name), permissions: checkPermissions(check, permissions) }
  check.finish()
  return checked
}

function refuseTakenName(error: unknown): never {
  if (!isUniqueViolation(error)) throw error
  throw new Refusal('invalid', { code: 'group_taken', field: 'name', message: msg('There is a group of this name.') })
}

export async function createGroup(visit: Visit, draft: GroupDraft): Promise<Group> {
  await allowChange(visit, 'auth.add_group')
  const { name, permissions } = checkDraft(draft)

  return administer(visit, 'auth.add_group', async (tx, authority) => {
    refuseUnheld(authority, { permissions })
    const insert = tx.db.insertInto('anteroom_groups').values({ name }).returning('id')
    const { id } = await insert.executeTakeFirstOrThrow().catch(refuseTakenName)
    const group = { id, name, permissions }
    await replaceGroupPermissions(tx.db, group)
    await tx.emit('group.created', { user: null, group })
    return group
  })
}

/** What `changes` leaves out stays as it is. */
export async function changeGroup(visit: Visit, name: GroupName, changes: Partial<GroupDraft>): Promise<Group> {
  await allowChange(visit, 'auth.change_group')

  return administer(visit, 'auth.change_group', async (tx, authority) => {
    const before = await requireGroup(tx.db, name)
    const draft = { name: changes.name ?? before.name, permissions: changes.permissions ?? before.permissions }
    const group = { id: before.id, ...checkDraft(draft) }
    refuseUnheld(authority, { permissions: [...new Set([...before.permissions, ...group.permissions])] })
    // Hosts guard pages by a group's name, so a new one may open doors to its members.
    if (group.name !== before.name) requireSuperuser(authority)
    if (isDeepStrictEqual(group, before)) return before

    const rename = tx.db.updateTable('anteroom_groups').set({ name: group.name }).where('id', '=', group.id)
    await rename.execute().catch(refuseTakenName)
    await replaceGroupPermissions(tx.db, group)
    await tx.emit('group.changed', { user: null, group, before })
    return group
  })
}

/** Its members stay, and open invitations no longer carry it. */
export async function deleteGroup(visit: Visit, name: GroupName): Promise<Group> {
  await allowChange(visit, 'auth.delete_group')

  return administer(visit, 'auth.delete_group', async (tx, authority) => {
    const group = await requireGroup(tx.db, name)
    const hasMembers = (await countMembers(tx.db, group.id, 1)) > 0
    refuseUnheld(authority, { permissions: group.permissions, groups: hasMembers ? [group.name] : [] })

    // First, while listeners can still see its members.
    await tx.emit('group.deleted', { user: null, group })
    await tx.db.deleteFrom('anteroom_groups').where('id', '=', group.id).execute()
    return group
  })
}
