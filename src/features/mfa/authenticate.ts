import type { App } from '../../core/app.ts'
import type { Factor, FactorType } from '../../core/declarations/mfa.ts'
import { type LoginOutcome, type LoginStage, passStage } from '../../core/login/pipeline.ts'
import { type Reauthenticator, recordReauthentication } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { type AuthenticationRecord, recordOf } from '../../core/sessions/session.ts'
import type { SignedInVisit, Visit } from '../../core/visit.ts'
import { checkFactorCode } from './check-code.ts'
import { AUTHENTICATE_STAGE, owesFactor, requireStage } from './claimant.ts'
import { listFactors } from './store.ts'
import { isTrustedBrowser } from './trust.ts'
import type { KeyOptions } from './webauthn/register-key.ts'
import { checkKey, offerKeyRequest } from './webauthn/use-key.ts'

/** Clients open the first, so recovery codes come last. */
const TYPE_ORDER: FactorType[] = ['totp', 'webauthn', 'recovery_codes']

/** The kinds of factor that the user can answer with. Codes always have a route; keys only while they are on offer. */
export async function listUsableTypes({ db, settings }: App, userId: number): Promise<FactorType[]> {
  const owned = (await listFactors(db, userId)).map(({ type }) => type)
  const takesKeys = settings.mfa.supportedTypes.includes('webauthn')
  return TYPE_ORDER.filter((type) => owned.includes(type) && (type !== 'webauthn' || takesKeys))
}

export function recordOfFactor({ id, type }: Factor, details: Record<string, true> = {}): AuthenticationRecord {
  return recordOf('mfa', { id, type, ...details })
}

export const authenticateStage: LoginStage = {
  id: AUTHENTICATE_STAGE,

  async enter(visit, login, user) {
    const { db, settings } = visit.app
    if (!(await owesFactor(db, login, user))) return undefined
    return settings.mfa.trustEnabled && (await isTrustedBrowser(visit, user)) ? undefined : {}
  },

  describe: async ({ app }, { userId }) => ({ types: await listUsableTypes(app, userId ?? 0) }),
}

/** Passes the stage with a code from the user's app, or a recovery code. */
export async function authenticateWithCode(visit: Visit, code: string | undefined): Promise<LoginOutcome> {
  const { login, user } = await requireStage(visit, AUTHENTICATE_STAGE)
  return passStage(visit, login, user, recordOfFactor(await checkFactorCode(visit, user, code)))
}

export async function offerKeyAuthentication(visit: Visit): Promise<KeyOptions> {
  return offerKeyRequest(visit, await requireStage(visit, AUTHENTICATE_STAGE))
}

export async function authenticateWithKey(visit: Visit, credential: unknown): Promise<LoginOutcome> {
  const claimant = await requireStage(visit, AUTHENTICATE_STAGE)
  return passStage(visit, claimant.login, claimant.user, recordOfFactor(await checkKey(visit, claimant, credential)))
}

export const factorReauthenticator: Reauthenticator = {
  id: 'mfa_reauthenticate',
  method: 'mfa',
  async offer({ app, user }) {
    const types = await listUsableTypes(app, user.id)
    return types.length > 0 ? { types } : undefined
  },
}

export function reauthenticateWithCode(visit: SignedInVisit, code: string | undefined): Promise<void> {
  return reauthenticate(visit, () => checkFactorCode(visit, visit.user, code))
}

export function reauthenticateWithKey(visit: SignedInVisit, credential: unknown): Promise<void> {
  return reauthenticate(visit, () => checkKey(visit, visit, credential))
}

async function reauthenticate(visit: SignedInVisit, check: () => Promise<Factor>): Promise<void> {
  await spendLimit(visit, 'reauthenticate')
  await recordReauthentication(visit, recordOfFactor(await check(), { reauthenticated: true }))
}
