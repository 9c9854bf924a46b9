import { isDeepStrictEqual } from 'node:util'
import { isUniqueViolation } from '../../platform/database/errors.ts'
import { fault } from '../faults.ts'
import { InputCheck } from '../input-check.ts'
import { Refusal } from '../refusal.ts'
import { hasUsernames } from '../settings/derived.ts'
import type { Transaction } from '../transaction.ts'
import type { Visit } from '../visit.ts'
import { checkFields, checkNames, splitValues } from './field-rules.ts'
import { lockUser, updateUser, usernameKey } from './store.ts'
import type { User } from './user.ts'
import { checkNewUsername } from './usernames.ts'

/** New values for `username`, the names and the custom fields, by the names that clients use. */
export type UserChanges = Record<string, unknown>

/** Reads those among what was sent, and refuses with every fault. */
export async function checkUserChanges(
  visit: Visit,
  user: User,
  sent: Record<string, unknown>,
  setBy: 'client' | 'server',
): Promise<UserChanges> {
  const { app } = visit
  const check = new InputCheck()
  const changes = {
    ...(await checkRename(visit, check, user, sent.username)),
    ...checkNames(app, check, sent, user.userType),
    ...(await checkFields(app, check, sent, { userType: user.userType, setBy, isPartial: true })),
  }
  check.finish()
  return changes
}

async function checkRename(visit: Visit, check: InputCheck, user: User, typed: unknown): Promise<UserChanges> {
  if (typed === undefined || typed === user.username || !hasUsernames(visit.app.settings)) return {}
  if (typeof typed !== 'string') return { username: check.add(fault('invalid', 'username')) }
  return { username: await checkNewUsername(visit, check, typed, { user }) }
}

/** Applies them over the user as they are now, so that parallel changes to different fields both last. */
export async function saveUserChanges(tx: Transaction, owner: User, changes: UserChanges): Promise<User> {
  const before = await lockUser(tx.db, owner)
  const present: UserChanges = {
    ...before.fields,
    username: before.username,
    first_name: before.firstName,
    last_name: before.lastName,
  }
  const changed = Object.keys(changes).filter((name) => !isDeepStrictEqual(changes[name], present[name]))
  if (changed.length === 0) return before

  const { username, ...values } = { ...present, ...changes }
  const { firstName, lastName, fields } = splitValues(values)
  const user = await updateUser(tx.db, before, {
    ...(typeof username === 'string' && { username, username_key: usernameKey(username) }),
    first_name: firstName,
    last_name: lastName,
    fields: JSON.stringify(fields),
  }).catch((error: unknown) => {
    throw isUniqueViolation(error) ? new Refusal('invalid', fault('username_taken', 'username')) : error
  })
  if (tx.visit.user?.id === user.id) tx.visit.user = user
  await tx.emit('user.updated', { user, changed })
  return user
}
