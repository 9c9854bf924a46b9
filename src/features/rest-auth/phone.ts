import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { nothingPending } from '../../core/faults.ts'
import { findPendingLogin } from '../../core/login/pending.ts'
import type { LoginOutcome } from '../../core/login/pipeline.ts'
import type { Visit } from '../../core/visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { correctNumber, resendPhoneCode, verifyPhone } from '../phone/index.ts'
import { answerLogin, asStep, loginReplies } from './outcome.ts'
import { detail, done, filled, type RestRoute, restRoute, resuming } from './route.ts'

/** The steps of a login that waits for its phone number. */
export function phoneRoutes(app: App): RestRoute[] {
  return [
    restRoute({
      method: 'POST',
      path: 'registration/verify-phone',
      summary: 'Verify the phone number of a login',
      access: 'newcomer',
      body: z.object({ code: filled, ...resuming }),
      replies: loginReplies(app),
      handle: (visit, body, presented) => answerLogin(visit, presented, verifyForLogin(visit, body.code)),
    }),
    restRoute({
      method: 'POST',
      path: 'registration/resend-phone',
      summary: 'Text a new verification code',
      access: 'newcomer',
      body: z.object(resuming),
      replies: { 200: detail },
      async handle(visit) {
        await resendPhoneCode(visit)
        return done(visit, msg('A new code is on its way.'))
      },
    }),
    restRoute({
      method: 'POST',
      path: 'registration/phone',
      summary: 'Give or correct the phone number of a login',
      access: 'newcomer',
      body: z.object({ phone: filled, ...resuming }),
      replies: { 200: detail },
      async handle(visit, body) {
        await asStep(correctNumber(visit, body.phone))
        return done(visit, msg('A new code is on its way.'))
      },
    }),
  ]
}

async function verifyForLogin(visit: Visit, code: string): Promise<LoginOutcome> {
  const outcome = (await findPendingLogin(visit)) && (await verifyPhone(visit, code)).outcome
  if (!outcome) throw nothingPending()
  return outcome
}
