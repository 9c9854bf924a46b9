import { randomText } from '../../platform/crypto/random.ts'
import { msg } from '../../platform/i18n/index.ts'
import type { App } from '../app.ts'
import { fault } from '../faults.ts'
import { callerOf } from '../hooks.ts'
import { countCharacters, InputCheck } from '../input-check.ts'
import type { Visit } from '../visit.ts'
import { findUserByUsername, usernameKey } from './store.ts'
import type { User } from './user.ts'

const ALLOWED = /^[\p{L}\p{N}@.+_-][\p{L}\p{N}\p{M}@.+_-]*$/u
/** Letters and marks that draw nothing, with which one name could pass for another. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/u

/** Reads a username that is about to be taken, and applies every rule to it. */
export async function checkNewUsername(
  visit: Visit,
  check: InputCheck,
  typed: string | undefined,
  { isRequired = true, user = null }: { isRequired?: boolean; user?: User | null } = {},
): Promise<string> {
  const { settings, db } = visit.app
  const { usernameMinLength: min, usernameBlacklist, preserveUsernameCasing } = settings.account
  const normal = check.text('username', typed?.normalize('NFKC'), {
    isRequired,
    maxLength: settings.limits.usernameLength,
  })
  if (!normal) return ''
  const username = preserveUsernameCasing ? normal : normal.toLowerCase()

  if (countCharacters(username) < min) return check.add(fault('min_length', 'username', { min }))
  if (!ALLOWED.test(username) || INVISIBLE.test(username)) {
    return check.add({ code: 'invalid', field: 'username', message: msg('Use only letters, digits and @ . + - _') })
  }
  if (usernameBlacklist.map(usernameKey).includes(usernameKey(username))) {
    return check.add(fault('username_blacklisted', 'username'))
  }
  if (!(await check.passes('username', () => settings.hooks.checkUsername?.({ ...callerOf(visit), username, user }))))
    return ''
  const holder = await findUserByUsername(db, username)
  if (holder && holder.id !== user?.id) return check.add(fault('username_taken', 'username'))
  return username
}

/** A free username for someone who chose none, made from the first of `hints` that yields one. */
export async function generateUsername(
  visit: Visit,
  hints: (string | null | undefined)[],
  { isPlainTaken = false } = {},
): Promise<string> {
  const base = hints.map((hint) => simplify(visit.app, hint ?? '')).find(Boolean) ?? 'user'
  const shortest = Math.max(1, visit.app.settings.account.usernameMinLength - base.length)
  const suffixes = (isPlainTaken ? [4, 5] : [0, 1, 2, 3, 5]).map((extra) => randomText(shortest + extra, '0123456789'))

  for (const suffix of isPlainTaken ? suffixes : ['', ...suffixes]) {
    const username = await checkNewUsername(visit, new InputCheck(), base + suffix)
    if (username) return username
  }
  // The site's own rule refuses this whole family of names. Nobody typed it, so nobody can be asked for another.
  return `user${randomText(12)}`
}

function simplify(app: App, hint: string): string {
  const [name = ''] = hint.normalize('NFKD').toLowerCase().split('@')
  const plain = name
    .replaceAll(/[^\w\s.+-]/g, '')
    .trim()
    .replaceAll(/\s+/g, '_')
  return plain.slice(0, Math.max(1, app.settings.limits.usernameLength - 6))
}
