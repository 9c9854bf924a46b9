import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Visit } from '../../core/visit.ts'
import type { ProviderApp, TokenInput, TokenLogin } from '../../platform/oauth/index.ts'
import { requireConnector } from './connections.ts'
import { decide, type Intent, type ProviderOutcome } from './decide.ts'
import { askProvider, socialFault } from './faults.ts'
import { toProof } from './proof.ts'
import { clientPlace, proveReturn, resumeTrip } from './round-trip.ts'

// For clients that went to the provider by themselves, and bring what they got there. Each try counts as a
// login, which also keeps rubbish from using up the site's allowance at the provider.

export type ClientOutcome = Exclude<ProviderOutcome, { kind: 'redirect' }>

export interface CodeInput {
  code: string
  /** From `beginProviderLogin`. It is spent, and supplies the redirect URI, the verifier, the nonce and the wishes. */
  state?: string
  /** With no state: the one with which the client got the code. */
  redirectUri: string
  codeVerifier?: string
  /** More of what the provider sent back, such as `iss` or Apple's `user`. */
  parameters?: Record<string, string>
}

/** Logs in, signs up or connects with an ID token or an access token. A bad one is `invalid_token`, on `token`. */
export async function acceptProviderToken(
  visit: Visit,
  provider: ProviderApp,
  token: TokenInput,
  intent: Intent,
): Promise<ClientOutcome> {
  return refuseRedirect(await decideOnToken(visit, provider, token, intent))
}

export async function decideOnToken(
  visit: Visit,
  provider: ProviderApp,
  token: TokenInput,
  intent: Intent,
): Promise<ProviderOutcome> {
  if (!provider.supportsToken)
    throw new Refusal('invalid', socialFault('token_authentication_not_supported', 'provider'))
  await spendLimit(visit, 'login')
  const login = await askProvider(visit, provider, socialFault('invalid_token', 'token'), () =>
    provider.verifyToken(token),
  )

  // Before the token is spent, so that the client can send it again after reauthenticating.
  if (intent.process === 'connect') await requireConnector(visit)
  const { replay } = login
  if (replay && (replay.hasJti || visit.app.settings.socialaccount.idTokensWorkOnce)) await spendToken(visit, replay)
  return decide(visit, provider, toProof(visit, provider, login), intent)
}

/** The same with an authorization code. */
export async function acceptProviderCode(
  visit: Visit,
  provider: ProviderApp,
  input: CodeInput,
  intent: Intent,
): Promise<ClientOutcome> {
  const { code, state, redirectUri, codeVerifier } = input
  await spendLimit(visit, 'login')
  // Before the code is spent, for the same reason.
  if (intent.process === 'connect') await requireConnector(visit)
  const parameters = new URLSearchParams({ ...input.parameters, code, ...(state && { state }) })
  if (state) return refuseRedirect(await finishClientTrip(visit, provider, state, parameters, intent))

  if (codeVerifier) parameters.set('code_verifier', codeVerifier)
  const login = await askProvider(visit, provider, socialFault('invalid_token', 'code'), () =>
    provider.complete({ redirectUri, parameters }),
  )
  return refuseRedirect(await decide(visit, provider, toProof(visit, provider, login), intent))
}

async function finishClientTrip(
  visit: Visit,
  named: ProviderApp,
  state: string,
  parameters: URLSearchParams,
  { process, wishes }: Intent,
): Promise<ProviderOutcome> {
  const ticket = { state, place: clientPlace(named), isForBrowser: true }
  const resumed = (await resumeTrip(visit, ticket)) ?? (await resumeTrip(visit, { ...ticket, isForBrowser: false }))
  if (resumed?.trip.process !== process) throw new Refusal('invalid', socialFault('unknown', 'state'))

  const { provider, trip } = resumed
  const proof = await proveReturn(visit, provider, trip, parameters)
  return decide(visit, provider, proof, { process, wishes: { ...wishes, ...trip.wishes } })
}

async function spendToken({ app, log }: Visit, { id, expiresAt }: NonNullable<TokenLogin['replay']>): Promise<void> {
  const { numInsertedOrUpdatedRows } = await app.db
    .insertInto('anteroom_social_spent_tokens')
    .values({ digest: id, expires_at: expiresAt })
    .onConflict((conflict) => conflict.column('digest').doNothing())
    .executeTakeFirstOrThrow()
  if (numInsertedOrUpdatedRows) return
  log.warn({ reason: 'invalid_token' }, 'A provider login failed: the ID token was used before')
  throw new Refusal('invalid', socialFault('invalid_token', 'token'))
}

function refuseRedirect(outcome: ProviderOutcome): ClientOutcome {
  if (outcome.kind === 'redirect') throw new Refusal('forbidden', socialFault('permission_denied'))
  return outcome
}
