import { z } from 'zod'
import { requireText } from '../../core/input-check.ts'
import { nameAccess } from '../../core/users/access.ts'
import { ok, route } from '../../http/api/route.ts'
import type { Feature } from '../../http/feature.ts'
import { requireInvitation } from './accept.ts'
import { revokeInvitationsFrom } from './invite.ts'

export { requireInvitation, spendInvitation, welcomeInvited } from './accept.ts'
export { invitationFault } from './faults.ts'
export { type InvitationDraft, invite, revokeInvitation } from './invite.ts'
export { findInvitation, listInvitations } from './store.ts'

const inspectRoute = route({
  method: 'GET',
  path: 'auth/invitation',
  summary: 'Look at an invitation without spending it',
  access: 'anyone',
  headers: ['X-Invitation-Key'],
  reply: { data: z.object({ email: z.string(), user_type: z.string().nullable(), expires_at: z.number() }) },
  async handle(visit) {
    const key = requireText('invitation', visit.header('x-invitation-key'))
    const { email, userType, expiresAt } = await requireInvitation(visit, key)
    return ok({ email, user_type: userType, expires_at: expiresAt.getTime() / 1000 })
  },
})

export function invitationsFeature(): Feature {
  return {
    routes: [inspectRoute],
    expiringTables: ['anteroom_invitations'],
    listeners: {
      'user.deactivated': revokeInvitationsFrom,
      'user.deleted': revokeInvitationsFrom,
      'user.access_changed': async (tx, event) =>
        nameAccess(event.revoked).length > 0 && revokeInvitationsFrom(tx, event),
      'group.changed': async (tx, { group, before }) =>
        before.permissions.some((held) => !group.permissions.includes(held)) && revokeInvitationsFrom(tx, { group }),
      'group.deleted': revokeInvitationsFrom,
    },
  }
}
