import { digestToken, randomText } from '../platform/crypto/random.ts'
import { networkOf } from '../platform/ip-address.ts'
import type { Bucket } from '../platform/rate-limits/counters.ts'
import { parseRates, type Rate } from '../platform/rate-limits/rates.ts'
import { type App, perApp } from './app.ts'
import { fault } from './faults.ts'
import { Refusal } from './refusal.ts'
import type { LimitedAction } from './settings/account.ts'
import type { Visit } from './visit.ts'

const DEFAULT_LIMITS: Record<LimitedAction, string> = {
  login: '30/m/ip',
  login_failed: '10/m/ip,5/300s/key',
  signup: '20/m/ip',
  reset_password: '20/m/ip,5/m/key',
  reset_password_from_key: '20/m/ip',
  open_reset_link: '30/m/key',
  change_password: '5/m/user',
  manage_email: '10/m/user',
  change_phone: '1/m/user',
  reauthenticate: '10/m/user',
  request_login_code: '20/m/ip,3/m/key',
  confirm_email: '1/180s/key',
  verify_phone: '1/30s/key,3/m/ip',
  update_profile: '30/m/user',
  demand_login_code: '30/600s/key',
  provider_redirect: '120/m/ip',
  passkey_challenge: '120/m/ip',
  export_data: '5/m/user',
  administer: '120/m/user',
}

const ratesByAction = perApp(({ settings: { account } }) => {
  const limits = account.rateLimits && {
    ...DEFAULT_LIMITS,
    ...(account.emailVerificationByCodeEnabled && { confirm_email: '1/10s/key' }),
    ...account.rateLimits,
  }
  return new Map(Object.entries(limits || {}).map(([action, text]) => [action, parseRates(text ?? '') ?? []]))
})

/** A limit that is not among the settings, such as that of a host's route. */
export interface OwnLimit {
  action: string
  rates: Rate[]
}

export interface Charge {
  isAllowed: boolean
  retryAfterSeconds: number
  /** Takes the charge back, as after a password that proved right. */
  refund(): Promise<void>
}

/** Counts one use of `action` before the work is done, so that parallel requests cannot outrun the limit. */
export async function chargeLimit(visit: Visit, action: LimitedAction | OwnLimit, key?: string): Promise<Charge> {
  const { counters } = visit.app
  const buckets = bucketsFor(visit, action, key)
  if (buckets.length === 0) return { isAllowed: true, retryAfterSeconds: 0, refund: async () => {} }

  const hit = randomText(12)
  const waitMs = await counters.charge(buckets, hit)
  return {
    isAllowed: waitMs === 0,
    retryAfterSeconds: Math.ceil(waitMs / 1000),
    refund: () => counters.refund(buckets, hit),
  }
}

/** Charges, and refuses with 429 past the limit. */
export async function spendLimit(visit: Visit, action: LimitedAction | OwnLimit, key?: string): Promise<void> {
  const { isAllowed, retryAfterSeconds } = await chargeLimit(visit, action, key)
  if (!isAllowed) throw new Refusal('rate-limited', fault('rate_limited'), retryAfterSeconds)
}

/** Charges, and past the limit refuses as faulty input, which is how allauth's clients expect a lockout. */
export async function spendAttempt(visit: Visit, action: LimitedAction, key: string, field?: string): Promise<Charge> {
  const charge = await chargeLimit(visit, action, key)
  if (!charge.isAllowed) throw new Refusal('invalid', fault('too_many_login_attempts', field), charge.retryAfterSeconds)
  return charge
}

/** Forgets what was counted against `key`. What was counted against an IP address stays. */
export function clearLimit(app: App, action: LimitedAction, key: string): Promise<void> {
  return app.counters.clear([bucketName(action, 'key', key)])
}

function bucketsFor(visit: Visit, limit: LimitedAction | OwnLimit, key: string | undefined): Bucket[] {
  const { action, rates } =
    typeof limit === 'string' ? { action: limit, rates: ratesByAction(visit.app).get(limit) ?? [] } : limit
  const subjects = { ip: undefined, user: visit.user?.id, key }
  return [...new Set(rates.map(({ per }) => per))].map((per) => ({
    // A rate for each user or key, where the action has none, counts by network instead of not at all.
    name: bucketName(action, per, String(subjects[per] ?? networkOf(visit.ip))),
    isDurable: action === 'login_failed',
    windows: rates.filter((rate) => rate.per === per),
  }))
}

/** Hashed, so that the counters hold no addresses. */
function bucketName(action: string, per: Rate['per'], subject: string): string {
  return `${action}:${per}:${digestToken(subject)}`
}
