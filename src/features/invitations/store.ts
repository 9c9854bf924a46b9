import type { Selectable } from 'kysely'
import type { Invitation } from '../../core/declarations/access.ts'
import { requireLimit } from '../../core/input-check.ts'
import type { Db, Tables } from '../../core/schema/tables.ts'
import { digestToken } from '../../platform/crypto/random.ts'

type Row = Selectable<Tables['anteroom_invitations']>

function selectOpen(db: Db) {
  return db.selectFrom('anteroom_invitations').selectAll().where('expires_at', '>', Date.now())
}

async function toInvitations(db: Db, rows: Row[]): Promise<Invitation[]> {
  if (rows.length === 0) return []
  const ids = rows.map(({ id }) => id)
  const groups = await db
    .selectFrom('anteroom_invitation_groups')
    .innerJoin('anteroom_groups', 'id', 'group_id')
    .select(['invitation_id', 'name'])
    .where('invitation_id', 'in', ids)
    .execute()
  return rows.map((row) => ({
    id: row.id,
    email: row.email,
    userType: row.user_type,
    groups: groups.flatMap(({ invitation_id: id, name }) => (id === row.id ? [name] : [])).sort(),
    data: JSON.parse(row.data),
    invitedBy: row.invited_by,
    createdAt: new Date(row.created_at),
    expiresAt: new Date(row.expires_at),
  }))
}

export async function findInvitation(
  db: Db,
  by: { key: string } | { id: number } | { email: string },
): Promise<Invitation | undefined> {
  const query =
    'key' in by
      ? selectOpen(db).where('digest', '=', digestToken(by.key))
      : selectOpen(db).where((invitation) => invitation.and(by))
  return (await toInvitations(db, await query.execute()))[0]
}

/** The open ones, newest first. Pass the last id of one page as `beforeId` of the next. */
export async function listInvitations(
  db: Db,
  { beforeId = Number.MAX_SAFE_INTEGER, limit = 100 } = {},
): Promise<Invitation[]> {
  return toInvitations(
    db,
    await selectOpen(db).where('id', '<', beforeId).orderBy('id', 'desc').limit(requireLimit(limit)).execute(),
  )
}

/** One user, or the members of a group. */
export type Senders = { user: { id: number } } | { group: { id: number } }

export async function listInvitationsFrom(db: Db, senders: Senders): Promise<Invitation[]> {
  const ids =
    'group' in senders
      ? db.selectFrom('anteroom_user_groups').select('user_id').where('group_id', '=', senders.group.id)
      : [senders.user.id]
  return toInvitations(db, await selectOpen(db).where('invited_by', 'in', ids).execute())
}

/** Replaces any earlier invitation to the address. */
export async function insertInvitation(
  db: Db,
  key: string,
  invitation: Omit<Invitation, 'id'>,
  groupIds: number[],
): Promise<Invitation> {
  await db.deleteFrom('anteroom_invitations').where('email', '=', invitation.email).execute()
  const { id } = await db
    .insertInto('anteroom_invitations')
    .values({
      digest: digestToken(key),
      email: invitation.email,
      user_type: invitation.userType,
      data: JSON.stringify(invitation.data),
      invited_by: invitation.invitedBy,
      created_at: invitation.createdAt.getTime(),
      expires_at: invitation.expiresAt.getTime(),
    })
    .returning('id')
    .executeTakeFirstOrThrow()
  for (const groupId of groupIds) {
    await db.insertInto('anteroom_invitation_groups').values({ invitation_id: id, group_id: groupId }).execute()
  }
  return { id, ...invitation }
}

/** Of any number of callers, one is told true. */
export async function deleteInvitation(db: Db, id: number): Promise<boolean> {
  const { numDeletedRows } = await db.deleteFrom('anteroom_invitations').where('id', '=', id).executeTakeFirstOrThrow()
  return numDeletedRows > 0n
}
