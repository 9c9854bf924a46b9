import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { nothingPending } from '../../core/faults.ts'
import { type LoginOutcome, type LoginWishes, stagesOf } from '../../core/login/pipeline.ts'
import { Refusal } from '../../core/refusal.ts'
import { isSignedIn } from '../../core/visit.ts'
import { wishesIn } from '../../http/api/door.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { verifiesByCode } from '../email/index.ts'
import { AUTHENTICATE_STAGE, answerTrust, TRUST_STAGE } from '../mfa/index.ts'
import { credentialsShape, issueCredentials } from './credentials.ts'
import { restFault } from './faults.ts'
import { type Answer, detail, type Presented, type RestRoute, translate } from './route.ts'

// How a login that a flow has started or continued is told to the client.

const NEXT_STEPS: Record<string, string> = {
  login_by_code: msg('Enter the login code that we sent you.'),
  verify_email: msg('Enter the code that we sent to your email address.'),
  verify_phone: msg('Verify your phone number to finish logging in.'),
  mfa_authenticate: msg('Enter a code from your authenticator app, or a recovery code.'),
  mfa_enrol: msg('Set up two-factor authentication to finish logging in.'),
  provider_signup: msg('Fill in the missing details to finish signing up.'),
}

export const nextStep = z.looseObject({
  detail: z.string(),
  code: z.string().describe('The stage at which the login waits.'),
  ephemeral_token: z.string(),
  mfa_required: z.boolean(),
  types: z.array(z.string()).optional().describe('The kinds of second factor that will do.'),
})

/** For a route that answers with `answerLogin`. */
export function loginReplies({ settings }: App): RestRoute['replies'] {
  const credentials = credentialsShape(settings)
  return { [credentials ? 200 : 204]: credentials, 401: nextStep }
}

/** For a route that has work of its own, and may also take a login further. */
export function withLoginStep({ settings }: App): z.ZodType {
  const optional = nextStep.extend(credentialsShape(settings)?.shape ?? {}).partial()
  return optional.extend(detail.shape)
}

/** As in Django, whoever is logged in by cookie may log in again. */
export function wishesOf(body: Parameters<typeof wishesIn>[0]): LoginWishes {
  return { ...wishesIn(body), replacesLogin: true }
}

/** A login that is not complete is never a success: clients that know of no further step would take it for one. */
export async function answerLogin(
  visit: HttpVisit,
  presented: Presented,
  flow: LoginOutcome | Promise<LoginOutcome>,
): Promise<Answer> {
  const outcome = await explainingRefusedLogin(flow)
  if (awaitsLink(visit, outcome)) throw new Refusal('invalid', restFault('email_not_verified'))

  const body = await describeOutcome(visit, presented, outcome)
  if (!visit.user) return { status: 401, body }
  return { status: body ? 200 : 204, body }
}

export function awaitsLink({ app }: HttpVisit, { stage }: LoginOutcome): boolean {
  return stage === 'verify_email' && !verifiesByCode(app)
}

/** The credentials of a complete login, or the step that it waits for. */
export async function describeOutcome(
  visit: HttpVisit,
  presented: Presented,
  outcome: LoginOutcome | undefined,
): Promise<object | undefined> {
  if (!outcome || awaitsLink(visit, outcome)) return undefined
  const { login, stage } = await passTrustStage(visit, outcome)
  if (!stage) return isSignedIn(visit) ? issueCredentials(visit) : undefined

  const holder = stagesOf(visit).find(({ id }) => id === stage)
  return { ...(await holder?.describe?.(visit, login)), ...(await describeNextStep(visit, presented, stage)) }
}

export async function describeNextStep(visit: HttpVisit, presented: Presented, stage: string): Promise<object> {
  return {
    detail: await translate(visit, NEXT_STEPS[stage] ?? msg('Logging in needs a further step.')),
    code: stage,
    ephemeral_token: ephemeralTokenOf(visit, presented),
    mfa_required: stage === AUTHENTICATE_STAGE,
  }
}

/** The question whether to trust the browser is no step of its own here: it is answered with the code, or else no. */
export async function passTrustStage(
  visit: HttpVisit,
  outcome: LoginOutcome,
  isTrusted = false,
): Promise<LoginOutcome> {
  return outcome.stage === TRUST_STAGE ? answerTrust(visit, isTrusted) : outcome
}

/** A flow refuses thus, with no reason, someone who has no address where a verified one is mandatory. */
export function explainingRefusedLogin<Result>(flow: Result | Promise<Result>): Promise<Result> {
  return replacingBare401(flow, () => new Refusal('invalid', restFault('login_refused')))
}

/** Runs a step of a login. With no login waiting, the client must start again, and a 401 would not tell it so. */
export function asStep<Result>(flow: Promise<Result>): Promise<Result> {
  return replacingBare401(flow, nothingPending)
}

async function replacingBare401<Result>(flow: Result | Promise<Result>, instead: () => Refusal): Promise<Result> {
  try {
    return await flow
  } catch (error) {
    throw error instanceof Refusal && error.kind === 'unauthenticated' && error.faults.length === 0 ? instead() : error
  }
}

/** What names the visitor's session in the next step. Never the token of one that is logged in. */
export function ephemeralTokenOf(visit: HttpVisit, presented: Presented): string | undefined {
  return visit.user ? undefined : (visit.changes.newToken ?? presented.ephemeralToken)
}
