import type { App } from '../../core/app.ts'
import { withDefaults } from '../../core/users/fields.ts'
import { findOldId, findUserByOldId } from '../../core/users/old-ids.ts'
import type { User } from '../../core/users/user.ts'
import { serverVisit, type Visit } from '../../core/visit.ts'
import { readAuditLog } from '../audit/index.ts'
import {
  changeGroup,
  createGroup,
  deleteGroup,
  findGroup,
  grantAccess,
  listGroups,
  revokeAccess,
  setAccess,
} from '../groups/index.ts'
import { collectUserData } from '../leaving/index.ts'
import { createUser } from './create-user.ts'
import { removeEmail, saveEmail } from './edit-addresses.ts'
import { editUser } from './edit-user.ts'
import { endAllSessions } from './end-all-sessions.ts'
import { exportUsers } from './export-users.ts'
import { inspectUser, listUsers, lookUpUser, requireUser, type UserName } from './find-users.ts'
import { inviteUser, listOpenInvitations, withdrawInvitation } from './invite-users.ts'
import { activateUser, deactivateUser, deleteUser, disconnectProvider, endSessions } from './manage-users.ts'
import { deleteApp, listApps, saveApp } from './provider-apps.ts'
import { resetFactors, sendPasswordReset, setPassword, unlockUser } from './recover-account.ts'
import { searchUsers } from './search-users.ts'
import type { Users } from './users-api.ts'

/** `auth.users`: the console's flows, run with the server's authority. */
export function createUsers(app: App): Users {
  function asServer<Rest extends unknown[], Result>(flow: (visit: Visit, ...rest: Rest) => Promise<Result>) {
    return (...rest: Rest): Promise<Result> => flow(serverVisit(app), ...rest)
  }
  function byName<Rest extends unknown[], Result>(flow: (visit: Visit, user: User, ...rest: Rest) => Promise<Result>) {
    return asServer(async (visit, name: UserName, ...rest: Rest) =>
      flow(visit, await requireUser(visit, name), ...rest),
    )
  }

  // As `getSession` gives them, and as their type says: a field that was declared later has its default.
  const complete = (user: User): User => withDefaults(app.settings, user)
  const completeOrNull = (user: User | undefined): User | null => (user ? complete(user) : null)
  function givingUser<Rest extends unknown[]>(call: (...rest: Rest) => Promise<User>) {
    return async (...rest: Rest): Promise<User> => complete(await call(...rest))
  }

  return {
    create: givingUser(asServer(createUser)),
    find: async (name) => completeOrNull(await lookUpUser(serverVisit(app), name)),
    findByOldId: async (oldId) => completeOrNull(await findUserByOldId(app.db, oldId)),
    oldIdOf: (id) => findOldId(app.db, id),
    list: async (page) => (await listUsers(serverVisit(app), page)).map(complete),
    async search(search) {
      const page = await searchUsers(serverVisit(app), search)
      return { ...page, users: page.users.map(complete) }
    },
    async inspect(name) {
      const details = await inspectUser(serverVisit(app), name)
      return { ...details, user: complete(details.user) }
    },
    update: givingUser(byName(editUser)),
    saveEmail: byName(saveEmail),
    removeEmail: byName(removeEmail),
    grant: byName(grantAccess),
    revoke: byName(revokeAccess),
    setAccess: byName(setAccess),
    setPassword: givingUser(byName(setPassword)),
    sendPasswordReset: byName(sendPasswordReset),
    unlock: givingUser(byName(unlockUser)),
    resetMfa: byName(resetFactors),
    disconnectProvider: byName(disconnectProvider),
    endSessions: byName(endSessions),
    endAllSessions: asServer(endAllSessions),
    deactivate: givingUser(byName(deactivateUser)),
    activate: givingUser(byName(activateUser)),
    delete: givingUser(byName(deleteUser)),
    exportData: byName(collectUserData),
    exportCsv: asServer(exportUsers),
    auditLog: asServer(readAuditLog),
    invite: asServer(inviteUser),
    listInvitations: asServer(listOpenInvitations),
    revokeInvitation: asServer(withdrawInvitation),
    groups: {
      list: () => listGroups(app.db),
      find: async (name) => (await findGroup(app.db, name)) ?? null,
      create: asServer(createGroup),
      update: asServer(changeGroup),
      delete: asServer(deleteGroup),
    },
    providerApps: { list: asServer(listApps), save: asServer(saveApp), delete: asServer(deleteApp) },
  }
}
