import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { requireRecentAuthentication } from '../../core/login/reauthentication.ts'
import { defineFaults, Refusal } from '../../core/refusal.ts'
import { hasPermissions, listGroupsOf } from '../../core/users/access.ts'
import { findAddress } from '../../core/users/addresses.ts'
import { findUserType } from '../../core/users/fields.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { nearestName } from '../../platform/nearest-name.ts'

const guardFault = defineFaults({
  wrong_user_type: msg('This is for another kind of account.'),
  permission_denied: msg('Your account does not have access to this.'),
  unverified_email: msg('Verify your email address first.'),
})

const name = z.string().min(1)
// Exact, so that `group: process.env.GROUP` with nothing set is an error and not an open door.
const names = z
  .union([name.transform((one) => [one]), z.array(name).min(1)], { error: 'use a name, or a list of one or more' })
  .exactOptional()
const flag = z.boolean({ error: 'use true or false' }).exactOptional()

export const requirementsSchema = z.strictObject({
  userType: names,
  group: names,
  permission: names,
  staff: flag,
  verifiedEmail: flag,
  recentLogin: flag,
})
export type CheckedRequirements = z.output<typeof requirementsSchema>

/** Throws where the rule is written, since one that is misspelt would let everyone in. */
export function readRule<Rule extends CheckedRequirements>(
  app: App,
  schema: z.ZodType<Rule> & { shape: object },
  given: unknown,
): Rule {
  if ('headers' in Object(given) || 'req' in Object(given))
    throw new TypeError('A guard got a request as its rule. Call it first: guard(), not guard.')
  const { data: rule, error } = schema.safeParse(given)
  if (error) throw new TypeError(error.issues.map((issue) => describeIssue(issue, Object.keys(schema.shape))).join(' '))

  const unknownType = rule.userType?.find((type) => !findUserType(app.settings, type))
  if (unknownType) throw new TypeError(`The rule's userType "${unknownType}" is not one of ACCOUNT_USER_TYPES.`)
  return rule
}

function describeIssue(issue: z.core.$ZodIssue, known: string[]): string {
  if (issue.path.length > 0) return `The rule's ${String(issue.path[0])} is wrong; ${issue.message}.`
  if (issue.code !== 'unrecognized_keys') return "A rule is an object, such as { group: 'editors' }."
  const [key = ''] = issue.keys
  return `A rule has no "${key}"; use ${nearestName(key, known) ?? `one of ${known.join(', ')}`}.`
}

export async function checkRequirements(visit: SignedInVisit, wanted: CheckedRequirements): Promise<void> {
  const { app, user } = visit
  if (wanted.userType && !wanted.userType.includes(user.userType ?? '')) forbid('wrong_user_type')
  if (wanted.staff && !user.isStaff) forbid('permission_denied')
  if (wanted.group && !(await listGroupsOf(app.db, user.id)).some((group) => wanted.group?.includes(group)))
    forbid('permission_denied')
  if (wanted.permission && !(await hasPermissions(app.db, user, wanted.permission))) forbid('permission_denied')
  if (wanted.verifiedEmail && !(await findAddress(app.db, user.id, user.email ?? ''))?.isVerified)
    forbid('unverified_email')
  // Last, so that nobody is asked for their password only to be turned away.
  if (wanted.recentLogin) await requireRecentAuthentication(visit)
}

function forbid(code: Parameters<typeof guardFault>[0]): never {
  throw new Refusal('forbidden', guardFault(code))
}
