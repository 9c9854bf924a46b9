import type { App } from '../../core/app.ts'
import type { Invitation } from '../../core/declarations/access.ts'
import { fault } from '../../core/faults.ts'
import { InputCheck } from '../../core/input-check.ts'
import { sendMail } from '../../core/mail.ts'
import { Refusal } from '../../core/refusal.ts'
import { frontendUrl } from '../../core/site.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { requireGroupIds } from '../../core/users/access.ts'
import { findOtherHolder } from '../../core/users/addresses.ts'
import { checkNewEmail } from '../../core/users/email-rules.ts'
import { checkFields } from '../../core/users/field-rules.ts'
import { findUserType } from '../../core/users/fields.ts'
import { displayName } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { randomToken } from '../../platform/crypto/random.ts'
import { invitationFault } from './faults.ts'
import { deleteInvitation, findInvitation, insertInvitation, listInvitationsFrom, type Senders } from './store.ts'

export interface InvitationDraft {
  email: string
  /** Also opens a type that is closed to self-signup. */
  userType?: string | null
  /** The names of groups that exist. */
  groups?: string[]
  /** Your own, as JSON. `afterUserCreated` gets it, and a key that names a custom field sets that field. */
  data?: Record<string, unknown>
  /** @default ACCOUNT_INVITATION_EXPIRE_DAYS */
  expireDays?: number
}

/** Mails an invitation. An earlier one to the same address stops working. */
export async function invite(visit: Visit, draft: InvitationDraft): Promise<Invitation> {
  const { app, user: inviter } = visit
  const checked = await checkDraft(visit, draft)
  const key = randomToken()

  return transaction(visit, async (tx) => {
    await tx.lock(`email ${checked.email}`)
    const groupIds = await requireGroupIds(tx.db, checked.groups)
    const invitation = await insertInvitation(tx.db, key, { ...checked, invitedBy: inviter?.id ?? null }, groupIds)
    const context = {
      key,
      signup_url: invitationUrl(app, key),
      inviter: inviter && (`${inviter.firstName} ${inviter.lastName}`.trim() || displayName(inviter)),
      user_type: invitation.userType,
      data: invitation.data,
      expires_at: invitation.expiresAt.toISOString(),
    }
    await sendMail(tx, { template: 'account/email/invitation', to: invitation.email, context })
    await tx.emit('invitation.sent', { user: null, invitation })
    return invitation
  })
}

async function checkDraft(visit: Visit, draft: InvitationDraft): Promise<Omit<Invitation, 'id' | 'invitedBy'>> {
  const { app } = visit
  const { account } = app.settings
  const { groups = [], data = {}, expireDays = account.invitationExpireDays } = draft
  const userType = draft.userType || null
  if (account.signupMode === 'closed') throw new Refusal('invalid', invitationFault('signup_closed'))

  const check = new InputCheck()
  const email = await checkNewEmail(visit, check, draft.email, { user: null })
  // An unverified claim does not count: anybody may have made it.
  if (account.uniqueEmail && (await findOtherHolder(app.db, email)) === 'verified')
    check.add(fault('email_taken', 'email'))
  if (userType && !findUserType(app.settings, userType)) check.add(fault('invalid_choice', 'user_type'))
  if (!(expireDays > 0 && expireDays <= 36_500)) check.add(fault('invalid', 'expire_days'))
  await checkFields(app, check, data, { userType, setBy: 'server', isPartial: true })
  check.finish()

  const expiresAt = new Date(Date.now() + Math.ceil(expireDays * 86_400_000))
  return { email, userType, groups: [...new Set(groups)].sort(), data, createdAt: new Date(), expiresAt }
}

function invitationUrl(app: App, key: string): string {
  const url = new URL(frontendUrl(app, 'account_signup'))
  // A front end that routes by the fragment reads its query there.
  if (url.hash.startsWith('#/')) url.hash += `${url.hash.includes('?') ? '&' : '?'}invitation=${key}`
  else url.searchParams.set('invitation', key)
  return url.href
}

export function revokeInvitation(visit: Visit, by: { id: number } | { email: string }): Promise<Invitation> {
  return transaction(visit, async (tx) => {
    const invitation = await findInvitation(tx.db, by)
    if (!invitation || !(await deleteInvitation(tx.db, invitation.id))) {
      throw new Refusal('not-found', invitationFault('unknown_invitation'))
    }
    await tx.emit('invitation.revoked', { user: null, invitation })
    return invitation
  })
}

/** An invitation rests on its sender's authority. Else staff could leave themselves a way back in. */
export async function revokeInvitationsFrom(tx: Transaction, senders: Senders): Promise<void> {
  for (const invitation of await listInvitationsFrom(tx.db, senders)) {
    if (await deleteInvitation(tx.db, invitation.id)) await tx.emit('invitation.revoked', { user: null, invitation })
  }
}
