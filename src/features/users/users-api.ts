import type { Invitation } from '../../core/declarations/access.ts'
import type { Factor } from '../../core/declarations/mfa.ts'
import type { ProviderAccount } from '../../core/declarations/social.ts'
import type { Access, Group } from '../../core/users/access.ts'
import type { EmailAddress } from '../../core/users/addresses.ts'
import type { User } from '../../core/users/user.ts'
import type { AuditEntry, AuditFilter } from '../audit/index.ts'
import type { GroupDraft, GroupName } from '../groups/index.ts'
import type { InvitationDraft } from '../invitations/index.ts'
import type { UserData } from '../leaving/index.ts'
import type { ListedApp, StoredApp } from '../social/index.ts'
import type { UserDraft } from './create-user.ts'
import type { EmailEdit } from './edit-addresses.ts'
import type { UserEdit } from './edit-user.ts'
import type { UserDetails, UserName } from './find-users.ts'
import type { UserFilter, UserPage, UserSearch } from './search-users.ts'

/**
 * Manages accounts from code, with every power: check for yourself who may call it.
 * Each function rejects with a `Refusal` that names what is wrong.
 */
export interface Users<SiteUser = User> {
  /** Sends no mail and starts no login. */
  create(draft: UserDraft): Promise<SiteUser>
  find(name: UserName): Promise<SiteUser | null>
  /** By the id that an imported user had before, such as a UUID. */
  findByOldId(oldId: number | string): Promise<SiteUser | null>
  /** The id that an imported user had before. */
  oldIdOf(id: number): Promise<string | null>
  /** In the order of their ids. Pass the last id of one page as `afterId` of the next. */
  list(page?: { afterId?: number; limit?: number }): Promise<SiteUser[]>
  /** Newest first, or with `text`, by what matched and then alphabetically. */
  search(search?: UserSearch): Promise<UserPage<SiteUser>>
  /** The user with their groups, addresses, provider accounts, second factors and sessions. */
  inspect(name: UserName): Promise<UserDetails<SiteUser>>
  update(name: UserName, edit: UserEdit): Promise<SiteUser>
  /** Adds an address, vouches for one or makes one primary. Sends no verification. */
  saveEmail(name: UserName, edit: EmailEdit): Promise<EmailAddress[]>
  removeEmail(name: UserName, email: string): Promise<EmailAddress[]>

  /** Adds to what the user holds. @example auth.users.grant('ada', { isStaff: true, groups: ['support'] }) */
  grant(name: UserName, access: Partial<Access>): Promise<Access>
  /** Takes away what is listed, and each flag that is true. */
  revoke(name: UserName, access: Partial<Access>): Promise<Access>
  /** Replaces each part that is given. */
  setAccess(name: UserName, access: Partial<Access>): Promise<Access>

  /** Also ends the user's sessions and lifts a lockout. */
  setPassword(name: UserName, password: string): Promise<SiteUser>
  /** Mails the primary address, and returns it. */
  sendPasswordReset(name: UserName): Promise<string>
  /** Forgives the account's wrong passwords and second factors. */
  unlock(name: UserName): Promise<SiteUser>
  /** Removes every second factor and passkey, ends the user's sessions, and returns what was removed. */
  resetMfa(name: UserName): Promise<Factor[]>
  /** By the `id` that `inspect` gives it, even if it is the user's last way in. Returns it. */
  disconnectProvider(name: UserName, accountId: number): Promise<ProviderAccount>
  /** Ends one session, or all of them. Returns how many ended. */
  endSessions(name: UserName, sessionId?: number): Promise<number>
  /** Does what `endSessions` does, for everyone. Returns how many logins ended. */
  endAllSessions(): Promise<number>
  /** Ends the user's sessions, and refuses their logins from now on. */
  deactivate(name: UserName): Promise<SiteUser>
  activate(name: UserName): Promise<SiteUser>
  /** For good, after the hook `beforeUserDeleted`. Returns the user as they were. */
  delete(name: UserName): Promise<SiteUser>

  /** What the user would get by downloading their data. */
  exportData(name: UserName): Promise<UserData>
  /** The users as CSV in UTF-8, read from the database as the stream is. */
  exportCsv(filter?: UserFilter): Promise<ReadableStream<Uint8Array>>
  /** Newest first. */
  auditLog(filter?: AuditFilter): Promise<AuditEntry[]>

  /** Mails an invitation. An earlier one to the same address stops working. */
  invite(draft: InvitationDraft): Promise<Invitation>
  /** The open ones, newest first. Pass the last id of one page as `beforeId` of the next. */
  listInvitations(page?: { beforeId?: number; limit?: number }): Promise<Invitation[]>
  /** By its id or its address. */
  revokeInvitation(name: number | string): Promise<Invitation>

  groups: Groups
  providerApps: ProviderApps
}

export interface Groups {
  list(): Promise<Group[]>
  find(name: GroupName): Promise<Group | null>
  create(draft: GroupDraft): Promise<Group>
  /** Replaces each part that is given. */
  update(name: GroupName, changes: Partial<GroupDraft>): Promise<Group>
  /** Its members stay. */
  delete(name: GroupName): Promise<Group>
}

/** The provider apps in the database, without those of `SOCIALACCOUNT_PROVIDERS`. They hold their secrets in the clear. */
export interface ProviderApps {
  list(): Promise<ListedApp[]>
  /** With an `id` it changes that app, and whatever it leaves out stays as it is. */
  save(draft: Partial<StoredApp>): Promise<StoredApp>
  /** The provider accounts stay, and work again if the app comes back. */
  delete(id: number): Promise<void>
}
