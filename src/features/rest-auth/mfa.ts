import { z } from 'zod'
import type { App } from '../../core/app.ts'
import type { LoginOutcome } from '../../core/login/pipeline.ts'
import { mayRequireMfa } from '../../core/settings/mfa.ts'
import { isSignedIn } from '../../core/visit.ts'
import { when } from '../../http/feature.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import {
  authenticateWithCode,
  authenticateWithKey,
  enrolTotp,
  offerKeyAuthentication,
  offerTotpEnrolment,
  revealRecoveryCodes,
} from '../mfa/index.ts'
import { credentialsShape } from './credentials.ts'
import { answerLogin, asStep, loginReplies, passTrustStage } from './outcome.ts'
import { type Answer, filled, type Presented, type RestRoute, restRoute, resuming, trusting } from './route.ts'

const newCodes = { recovery_codes: z.array(z.string()).optional() }

/** The steps of a login that waits for a second factor. */
export function mfaRoutes(app: App): RestRoute[] {
  const { mfa } = app.settings
  return [
    restRoute({
      method: 'POST',
      path: 'mfa/verify',
      summary: 'Give a code from an authenticator app, or a recovery code',
      access: 'newcomer',
      body: z.object({ code: filled, ...resuming, ...trusting }),
      replies: loginReplies(app),
      handle: (visit, { code, trust }, presented) =>
        answerStep(visit, presented, authenticateWithCode(visit, code), trust),
    }),
    ...when(mfa.supportedTypes.includes('webauthn'), ...keyRoutes(app)),
    ...when(mayRequireMfa(app.settings) && mfa.supportedTypes.includes('totp'), ...enrolmentRoutes(app)),
  ]
}

function answerStep(
  visit: HttpVisit,
  presented: Presented,
  step: Promise<LoginOutcome>,
  isTrusted?: boolean,
): Promise<Answer> {
  const flow = asStep(step).then((outcome) => passTrustStage(visit, outcome, isTrusted))
  return answerLogin(visit, presented, flow)
}

function keyRoutes(app: App): RestRoute[] {
  return [
    restRoute({
      method: 'POST',
      path: 'mfa/webauthn',
      summary: 'Get a challenge for a security key',
      access: 'newcomer',
      body: z.object(resuming),
      replies: { 200: z.object({ publicKey: z.record(z.string(), z.unknown()) }) },
      handle: async (visit) => ({ status: 200, body: await asStep(offerKeyAuthentication(visit)) }),
    }),
    restRoute({
      method: 'POST',
      path: 'mfa/webauthn/verify',
      summary: "Give a security key's answer",
      access: 'newcomer',
      body: z.object({ credential: z.unknown().optional(), ...resuming, ...trusting }),
      replies: loginReplies(app),
      handle: (visit, { credential, trust }, presented) =>
        answerStep(visit, presented, authenticateWithKey(visit, credential), trust),
    }),
  ]
}

function enrolmentRoutes(app: App): RestRoute[] {
  return [
    restRoute({
      method: 'POST',
      path: 'mfa/enrol',
      summary: 'Get a secret for the authenticator app that a login requires',
      access: 'newcomer',
      body: z.object(resuming),
      replies: { 200: z.object({ secret: z.string(), totp_url: z.string() }) },
      async handle(visit) {
        const { secret, url } = await asStep(offerTotpEnrolment(visit))
        return { status: 200, body: { secret, totp_url: url } }
      },
    }),
    restRoute({
      method: 'POST',
      path: 'mfa/enrol/confirm',
      summary: 'Activate that app, and go on with the login',
      access: 'newcomer',
      body: z.object({ code: filled, ...resuming }),
      replies: { ...loginReplies(app), 200: (credentialsShape(app.settings) ?? z.object({})).extend(newCodes) },
      async handle(visit, { code }, presented) {
        const { outcome, hasNewRecoveryCodes } = await asStep(enrolTotp(visit, code))
        const answer = await answerLogin(visit, presented, passTrustStage(visit, outcome))
        if (!hasNewRecoveryCodes || !isSignedIn(visit)) return answer

        // A client with only a key or a JWT has no other way to read them.
        const { unusedCodes } = await revealRecoveryCodes(visit)
        return { status: 200, body: { ...Object(answer.body), recovery_codes: unusedCodes } }
      },
    }),
  ]
}
