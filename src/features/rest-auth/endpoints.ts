import { nothingPending } from '../../core/faults.ts'
import { Refusal } from '../../core/refusal.ts'
import { findSessionByToken } from '../../core/sessions/find.ts'
import { deleteSession } from '../../core/sessions/store.ts'
import { checkCsrf, refuseCrossSite } from '../../http/csrf.ts'
import type { Endpoint, Reply } from '../../http/endpoint.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { resumeSession } from '../../http/identify.ts'
import { lazy } from '../../platform/lazy.ts'
import { checkShape, hasFormBody, readSent } from './body.ts'
import { type Caller, findCallerByHeader, findCallerByJwtCookie, readAuthorization } from './caller.ts'
import { mayUseCookies } from './cross-site.ts'
import { restFault } from './faults.ts'
import { jwtCookie, readJwtCookie } from './jwt-cookies.ts'
import { refuseInRestShape, restReply } from './refusals.ts'
import type { Access, Presented, RestRoute } from './route.ts'

/** Each route with and without its last slash: a redirect would lose the body of a POST. */
export function restEndpoints(prefix: string, routes: RestRoute[]): Endpoint[] {
  const endpoints = new Map<string, Endpoint>()
  for (const route of routes) {
    for (const path of [`${prefix}${route.path}/`, prefix + route.path]) {
      const endpoint = endpoints.get(path) ?? { path, client: 'browser', handlers: {}, refuse: refuseInRestShape }
      endpoint.handlers[route.method] = (visit) => runRoute(route, visit)
      endpoints.set(path, endpoint)
    }
  }
  return [...endpoints.values()]
}

async function runRoute({ access, body: schema, handle }: RestRoute, visit: HttpVisit): Promise<Reply> {
  visit.mayDropCookies = true
  const hasCookies = mayUseCookies(visit, access)
  const sent = lazy(() => readSent(visit))
  const presented = access === 'token-holder' ? {} : await findLogins(visit, access)
  const isCookieSession = (): boolean =>
    visit.session !== null && visit.session.id === presented.cookieLogin?.session.id
  let ownsCookie = false

  try {
    if (!visit.isSafe && access !== 'token-holder') await checkForgery(visit, presented.caller, sent)
    if (!hasCookies) presented.cookieLogin = undefined
    await chooseSession(visit, access, presented)
    ownsCookie = isCookieSession()
    if (access === 'signed-in' && !visit.user)
      throw new Refusal('unauthenticated', readJwtCookie(visit, 'access') ? restFault('token_not_valid') : [])

    const body = schema && checkShape(schema, await sent())
    if (access !== 'signed-in') await resumeByEphemeralToken(visit, body, presented)
    ownsCookie = isCookieSession()

    const answer = await handle(visit, body, presented)
    return restReply(visit, answer.status, answer.body)
  } finally {
    withholdCookies(visit, { hasCookies, ownsCookie })
    if (presented.caller?.by === 'basic') await deleteSession(visit.app.db, presented.caller.session.id)
  }
}

/** The header counts first, then the access cookie, then the session cookie. */
async function findLogins(visit: HttpVisit, access: Access): Promise<Presented> {
  // Basic credentials are a login of their own, which is wasted where none is needed.
  const skipsHeader = access !== 'signed-in' && readAuthorization(visit)?.by === 'basic'
  const byToken = (skipsHeader ? undefined : await findCallerByHeader(visit)) ?? (await findCallerByJwtCookie(visit))
  if (byToken && visit.isSafe && access === 'signed-in') return { caller: byToken }

  const token = sessionCookie(visit)
  const cookieLogin = token ? await findSessionByToken(visit.app, token) : undefined
  const caller = byToken ?? (cookieLogin?.user ? { ...cookieLogin, by: 'session-cookie' as const } : undefined)
  return { caller, cookieLogin }
}

function sessionCookie(visit: HttpVisit): string | undefined {
  return visit.cookie(visit.app.settings.session.cookieName)
}

async function checkForgery(
  visit: HttpVisit,
  caller: Caller | undefined,
  sent: () => Promise<Record<string, unknown>>,
): Promise<void> {
  const { settings } = visit.app
  const { JWT_AUTH_COOKIE_USE_CSRF, JWT_AUTH_COOKIE_ENFORCE_CSRF_ON_UNAUTHENTICATED } = settings.restAuth
  const isAlwaysDue = JWT_AUTH_COOKIE_ENFORCE_CSRF_ON_UNAUTHENTICATED && jwtCookie(settings, 'access')
  const needsToken =
    caller?.by === 'session-cookie' ||
    (caller?.by === 'jwt-cookie' && JWT_AUTH_COOKIE_USE_CSRF) ||
    (isAlwaysDue && !readAuthorization(visit))

  if (caller?.by === 'jwt-cookie') refuseCrossSite(visit)
  if (needsToken) checkCsrf(visit, hasFormBody(visit) ? (await sent()).csrfmiddlewaretoken?.toString() : undefined)
}

async function chooseSession(visit: HttpVisit, access: Access, presented: Presented): Promise<void> {
  const inCookie = visit.app.settings.restAuth.SESSION_LOGIN ? presented.cookieLogin : undefined
  const found = access === 'newcomer' ? inCookie : (presented.caller ?? inCookie)
  if (!found) return

  await resumeSession(visit, found)
  if (!found.user) presented.ephemeralToken = sessionCookie(visit)
}

/** For clients that keep no cookies. It never names a session that is logged in. */
async function resumeByEphemeralToken(visit: HttpVisit, body: unknown, presented: Presented): Promise<void> {
  const token = typeof body === 'object' && body !== null && 'ephemeral_token' in body && body.ephemeral_token
  if (typeof token !== 'string' || token === '') return

  const found = await findSessionByToken(visit.app, token)
  if (!found || found.user) throw nothingPending()
  visit.user = null
  visit.changes = {}
  await resumeSession(visit, found)
  presented.ephemeralToken = token
}

/** A flow reports what it did to the session, whatever named it. The cookie follows only its own, or a new login. */
function withholdCookies(visit: HttpVisit, { hasCookies, ownsCookie }: Record<string, boolean>): void {
  const { loggedIn, newToken } = visit.changes
  const isNewLogin = loggedIn || (newToken !== undefined && !visit.user)
  if (!hasCookies) {
    visit.changes = {}
    visit.cookiesToSet = undefined
  } else if (!ownsCookie && !(isNewLogin && visit.app.settings.restAuth.SESSION_LOGIN)) {
    visit.changes = { loggedIn }
  }
}
