import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { fault } from '../../core/faults.ts'
import type { LoginOutcome } from '../../core/login/pipeline.ts'
import { type Fault, Refusal } from '../../core/refusal.ts'
import { signupField } from '../../core/settings/derived.ts'
import { isSignedIn } from '../../core/visit.ts'
import { text } from '../../http/api/route.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { resendVerification, resendVerificationCode, verifiesByCode, verifyEmail } from '../email/index.ts'
import { signUp, signupBody } from '../signup/index.ts'
import { credentialsShape } from './credentials.ts'
import { awaitsLink, describeOutcome, nextStep, wishesOf, withLoginStep } from './outcome.ts'
import { resendVerificationLink } from './resend-verification.ts'
import { detail, done, filled, type RestRoute, restRoute, resuming } from './route.ts'

const registrationBody = signupBody.extend({ password1: text.optional(), password2: text.optional() })

export function registrationRoutes(app: App): RestRoute[] {
  return [registerRoute(app), verifyEmailRoute(app), resendEmailRoute(app)]
}

function registerRoute(app: App): RestRoute {
  const credentials = credentialsShape(app.settings)
  return restRoute({
    method: 'POST',
    path: 'registration',
    summary: 'Sign up',
    access: 'newcomer',
    body: registrationBody,
    takesUserFields: true,
    replies: credentials
      ? { 201: z.union([credentials, nextStep, detail]) }
      : { 201: z.union([nextStep, detail]), 204: null },
    async handle(visit, body, presented) {
      const outcome = await register(visit, body)
      if (awaitsLink(visit, outcome))
        return { ...(await done(visit, msg('We have sent a mail with the next step.'))), status: 201 }
      const described = await describeOutcome(visit, presented, outcome)
      return { status: described ? 201 : 204, body: described }
    },
  })
}

async function register(visit: HttpVisit, body: z.infer<typeof registrationBody>): Promise<LoginOutcome> {
  const { username, email, email2, phone, password1: password, password2 } = body
  const repeatField = signupField(visit.app.settings, 'password2')
  const confirmation = repeatField ? (password2 ?? '') : password2 || undefined
  try {
    return await signUp(visit, { username, email, email2, phone, password, confirmation, sent: body }, wishesOf(body))
  } catch (error) {
    if (!(error instanceof Refusal) || error.kind !== 'invalid') throw error
    const faults = error.faults.flatMap((found) => refile(found, { isRepeatMissing: confirmation === '' }))
    throw new Refusal('invalid', faults, error.retryAfterSeconds)
  }
}

function refile(found: Fault, { isRepeatMissing }: { isRepeatMissing: boolean }): Fault[] {
  const missingRepeat = fault('required', 'password2')
  if (found.field === 'password2') return [isRepeatMissing ? missingRepeat : { ...found, field: undefined }]
  if (found.field !== 'password') return [found]
  return [{ ...found, field: 'password1' }, ...(found.code === 'required' && isRepeatMissing ? [missingRepeat] : [])]
}

function verifyEmailRoute(app: App): RestRoute {
  return restRoute({
    method: 'POST',
    path: 'registration/verify-email',
    summary: 'Verify an address',
    access: 'anyone',
    body: z.object({ key: filled, ...resuming }),
    replies: { 200: withLoginStep(app) },
    async handle(visit, body, presented) {
      const { outcome } = await verifyEmail(visit, body.key).catch((error: unknown) => {
        throw error instanceof Refusal && error.has('invalid_or_expired_key')
          ? new Refusal('not-found', error.faults)
          : error
      })
      return done(visit, msg('Your email address is verified.'), await describeOutcome(visit, presented, outcome))
    },
  })
}

function resendEmailRoute(app: App): RestRoute {
  const byCode = verifiesByCode(app)
  return restRoute({
    method: 'POST',
    path: 'registration/resend-email',
    summary: 'Send the verification again',
    access: 'anyone',
    body: z.object({ email: byCode ? text.optional() : filled, ...resuming }),
    replies: { 200: detail },
    async handle(visit, body) {
      if (!byCode) await resendVerificationLink(visit, body.email)
      else await (isSignedIn(visit) ? resendVerification(visit, body.email) : resendVerificationCode(visit))
      return done(visit, msg('If this address is waiting to be verified, a new mail is on its way.'))
    },
  })
}
