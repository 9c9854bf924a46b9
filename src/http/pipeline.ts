import { metricsOf } from '../core/app.ts'
import { Refusal } from '../core/refusal.ts'
import { plainHeaderName } from '../core/settings/kinds.ts'
import { isPassingFault } from '../platform/database/errors.ts'
import { describeError } from '../platform/log.ts'
import { hasTrustedProxy } from './client-ip.ts'
import { grantCors } from './cors.ts'
import { ensureCsrfSecret, isCrossSite, replaceCsrfSecret } from './csrf.ts'
import { type Endpoint, jsonReply, REFUSAL_STATUS, type Reply } from './endpoint.ts'
import { httpFault } from './faults.ts'
import type { HttpVisit } from './http-visit.ts'
import { hstsPolicy, redirectToHttps } from './https.ts'
import { updateSessionCookie } from './identify.ts'
import { isAllowedHost } from './origins.ts'

const RETRY_AFTER_SECONDS = 2

/** What every request passes through, whichever shell answers it. It never throws. */
export async function handleRequest(endpoint: Endpoint, visit: HttpVisit): Promise<Response> {
  const metrics = metricsOf(visit.app)
  const startedAt = metrics ? performance.now() : 0
  let reply: Reply
  try {
    reply = await dispatch(endpoint, visit)
  } catch (error) {
    reply = await presentRefusal(endpoint, visit, toRefusal(visit, error))
  }
  logRequest(endpoint, visit, reply)
  metrics?.request(visit.request.method, endpoint.path, reply.status, (performance.now() - startedAt) / 1000)
  return toResponse(visit, reply)
}

/** The same answer to an error, for a request that anteroom checks but does not serve. */
export async function answerError(endpoint: Endpoint, visit: HttpVisit, error: unknown): Promise<Response> {
  return toResponse(visit, await presentRefusal(endpoint, visit, toRefusal(visit, error)))
}

function dispatch(endpoint: Endpoint, visit: HttpVisit): Reply | Promise<Reply> {
  const { app, request } = visit
  if (!endpoint.isForServers) {
    if (!isAllowedHost(app, request)) throw new Refusal('invalid', httpFault('host_not_allowed'))
    const redirect = redirectToHttps(visit)
    if (redirect) return redirect
  }

  const handler = endpoint.handlers[request.method === 'HEAD' ? 'GET' : request.method]
  if (!handler) {
    if (Object.keys(endpoint.handlers).length === 0) throw new Refusal('not-found', httpFault('not_found'))
    if (request.method === 'OPTIONS') return { status: 204, headers: { allow: allowedMethods(endpoint) }, body: null }
    throw new Refusal('wrong-method', httpFault('method_not_allowed'))
  }

  // Whoever could hide their address would have a rate limit of their own.
  if (!visit.isSafe && hasTrustedProxy(app.settings) && !visit.ip)
    throw new Refusal('forbidden', httpFault('client_ip_unknown'))
  return handler(visit)
}

function allowedMethods(endpoint: Endpoint): string {
  return [...Object.keys(endpoint.handlers), 'OPTIONS'].join(', ')
}

export function toRefusal(visit: HttpVisit, error: unknown): Refusal {
  if (error instanceof Refusal) return error
  if (isPassingFault(error)) {
    visit.log.warn({ error: describeError(error) }, 'A request was shed')
    return new Refusal('unavailable', httpFault('unavailable'), RETRY_AFTER_SECONDS)
  }
  visit.log.error({ error: describeError(error) }, 'A request failed')
  return new Refusal('failed', httpFault('server_error'))
}

async function presentRefusal(endpoint: Endpoint, visit: HttpVisit, refusal: Refusal): Promise<Reply> {
  metricsOf(visit.app)?.refusal(endpoint.path, refusal.kind, refusal.faults[0]?.code)
  let reply: Reply
  try {
    reply = await endpoint.refuse(visit, refusal)
  } catch (error) {
    // Presenting may need the database or a template, which may be the very thing that failed.
    const status = REFUSAL_STATUS[toRefusal(visit, error).kind]
    reply = jsonReply(status, { status })
  }
  if (refusal.retryAfterSeconds) reply.headers['retry-after'] = String(refusal.retryAfterSeconds)
  if (refusal.kind === 'wrong-method') reply.headers.allow = allowedMethods(endpoint)
  return reply
}

/** Logs the route's pattern and never its URL, which may hold a key. */
function logRequest(endpoint: Endpoint, visit: HttpVisit, { status }: Reply): void {
  if (visit.isSafe && visit.app.settings.logLevel !== 'debug') return
  const fields = { method: visit.request.method, route: endpoint.path, status, ip: visit.ip, userId: visit.user?.id }
  visit.log[visit.isSafe ? 'debug' : 'info'](fields, 'request')
}

function toResponse(visit: HttpVisit, reply: Reply): Response {
  const { status, headers, body } = reply
  const hsts = hstsPolicy(visit.app)
  if (hsts) headers['strict-transport-security'] = hsts
  headers['x-content-type-options'] = 'nosniff'
  if (visit.hasRequestId) headers['x-request-id'] = visit.requestId

  const isCors = grantCors(visit, reply)
  if (visit.client === 'browser') updateCookies(visit, reply, isCors)

  // A plain object is much cheaper for the server to write than a Headers, but cannot repeat a name.
  if (!visit.cookiesToSet) return new Response(body, { status, headers })
  const cookies = [...visit.cookiesToSet.values()].map((cookie): [string, string] => ['set-cookie', cookie])
  return new Response(body, { status, headers: [...Object.entries(headers), ...cookies] })
}

function updateCookies(visit: HttpVisit, reply: Reply, isCors: boolean): void {
  updateSessionCookie(visit)
  if (visit.changes.loggedIn) replaceCsrfSecret(visit)
  if (visit.request.method === 'OPTIONS' || (!visit.isSafe && isCrossSite(visit))) {
    if (reply.status === 403) visit.cookiesToSet = undefined
    return
  }

  const { csrf } = visit.app.settings
  const secret = ensureCsrfSecret(visit)
  // Scripts that cannot read the cookie learn the token from the header in which they send it back.
  if (isCors || csrf.cookieHttponly) reply.headers[plainHeaderName(csrf.headerName)] = secret
}
