import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { fault } from '../../core/faults.ts'
import { Refusal } from '../../core/refusal.ts'
import { doorFields } from '../../http/api/door.ts'
import { text } from '../../http/api/route.ts'
import { isCrossSite } from '../../http/csrf.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { msg } from '../../platform/i18n/index.ts'
import { signupBody } from '../signup/index.ts'
import { beginProviderLogin, confirmSignup, dropPendingSignup } from '../social/index.ts'
import { checkShape } from './body.ts'
import { readAuthorization } from './caller.ts'
import { credentialsShape, issueCredentials } from './credentials.ts'
import { answerLogin, describeNextStep, explainingRefusedLogin, loginReplies, wishesOf } from './outcome.ts'
import { acceptProof, proofBody, requireCallbackUrl, requireProvider } from './provider-proof.ts'
import { type Answer, detail, done, type RestRoute, restRoute, resuming } from './route.ts'

export function providerRoutes(app: App): RestRoute[] {
  return [loginRoute(app), signupRoute(app), connectRoute(app), ...departureRoutes]
}

function loginRoute(app: App): RestRoute {
  return restRoute({
    method: 'POST',
    path: 'social/:provider/login',
    summary: "Log in or sign up with a provider's code or token",
    access: 'newcomer',
    body: proofBody.extend(doorFields),
    replies: loginReplies(app),
    async handle(visit, body, presented) {
      const flow = acceptProof(visit, body, { process: 'login', wishes: wishesOf(body) })
      const outcome = await explainingRefusedLogin(flow)
      if (outcome.kind === 'login') return answerLogin(visit, presented, outcome)

      if (outcome.kind === 'signup' && outcome.codes.includes('email_taken')) {
        await dropPendingSignup(visit)
        throw new Refusal('invalid', fault('email_taken'))
      }
      return { status: 401, body: await describeNextStep(visit, presented, 'provider_signup') }
    },
  })
}

function signupRoute(app: App): RestRoute {
  return restRoute({
    method: 'POST',
    path: 'social/signup',
    summary: 'Finish a signup for which the provider did not tell enough',
    access: 'newcomer',
    body: signupBody.extend(resuming),
    takesUserFields: true,
    replies: loginReplies(app),
    handle(visit, { ephemeral_token: _, ...sent }, presented) {
      const { username, email, email2, phone } = sent
      return answerLogin(
        visit,
        presented,
        confirmSignup(visit, { username, email, email2, phone, sent }, wishesOf(sent)),
      )
    },
  })
}

function connectRoute({ settings }: App): RestRoute {
  const credentials = credentialsShape(settings)
  return restRoute({
    method: 'POST',
    path: 'social/:provider/connect',
    summary: "Connect a provider account, by the provider's code or token",
    access: 'signed-in',
    body: proofBody,
    replies: credentials ? { 200: z.union([credentials, detail]) } : { 200: detail, 204: null },
    async handle(visit, body) {
      await acceptProof(visit, body, { process: 'connect', wishes: {} })

      const header = readAuthorization(visit)
      if (header?.by === 'basic') return done(visit, msg('The account is connected.'))
      const own = header?.by === 'key' ? { key: header.value } : await issueCredentials(visit)
      return { status: own ? 200 : 204, body: own }
    },
  })
}

const departure = z.object({
  process: z.enum(['login', 'connect']).optional(),
  client_id: text.optional(),
  ...doorFields,
})

const departureFacts = {
  path: 'social/:provider/auth-server',
  summary: "Get the provider's authorization URL",
  access: 'anyone',
  replies: { 200: z.object({ url: z.string(), state: z.string() }) },
} as const

const departureRoutes: RestRoute[] = [
  restRoute({
    ...departureFacts,
    method: 'GET',
    query: Object.keys(departure.shape),
    handle: (visit) => depart(visit, checkShape(departure, Object.fromEntries(visit.query))),
  }),
  restRoute({ ...departureFacts, method: 'POST', body: departure, handle: depart }),
]

async function depart(visit: HttpVisit, { process = 'login', ...body }: z.infer<typeof departure>): Promise<Answer> {
  if (process === 'connect' && !visit.user) throw new Refusal('unauthenticated')
  const provider = await requireProvider(visit, body.client_id)
  if (!provider.supportsRedirect) throw new Refusal('not-found')

  const redirectUri = requireCallbackUrl(visit, provider)
  const trip = { process, wishes: wishesOf(body), redirectUri, bindsBrowser: keepsCookies(visit) }
  return { status: 200, body: await beginProviderLogin(visit, provider, trip) }
}

/** Whether the request shows that a cookie set now would come back. */
function keepsCookies(visit: HttpVisit): boolean {
  const isSameOrigin = visit.header('sec-fetch-site') === 'same-origin'
  return (isSameOrigin || visit.header('cookie') !== undefined) && !isCrossSite(visit)
}
