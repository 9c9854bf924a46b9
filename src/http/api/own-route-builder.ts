import type { App } from '../../core/app.ts'
import { type OwnLimit, spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { isSignedIn } from '../../core/visit.ts'
import { isZodSchema, NEEDS_ZOD_4 } from '../../platform/is-zod.ts'
import { parseRates } from '../../platform/rate-limits/rates.ts'
import { readJson } from '../body.ts'
import { checkRequirements, readRule, requirementsSchema } from '../guard/requirements.ts'
import { describeSession } from '../host-session.ts'
import { routesOf } from './endpoints.ts'
import type { OwnRoute } from './own-route.ts'
import { parseInput, queryParser } from './own-route-input.ts'
import type { Route } from './route.ts'

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']
const KEYS = ['method', 'path', 'summary', 'access', 'rateLimit', 'body', 'query', 'reply', 'status', 'handle']
const SCHEMAS = ['body', 'query', 'reply'] as const
const SEGMENT = /^(\w[\w.-]*|:\w+)$/

/** Makes a host's declaration a route like anteroom's own. It throws if the declaration is faulty. */
export function buildOwnRoute(app: App, declared: OwnRoute): Route {
  const { method, path, access, body, query, reply, status = 200 } = declared
  const problem = findProblem(app, declared)
  if (problem) throw new TypeError(`The route ${method} ${path} ${problem}.`)
  const wanted = typeof access === 'string' ? {} : readRule(app, requirementsSchema, access)
  const limit: OwnLimit = { action: `${method}:${path}`, rates: parseRates(declared.rateLimit ?? '') ?? [] }
  const parseQuery = query && queryParser(query)

  return {
    method,
    path,
    summary: declared.summary ?? `${method} ${path}`,
    access: access === 'anyone' ? 'anyone' : 'signed-in',
    isOwn: true,
    body,
    query,
    reply: { status, data: reply },
    async run(visit) {
      if (isSignedIn(visit)) await checkRequirements(visit, wanted)
      else if (access !== 'anyone') throw new Refusal('unauthenticated')
      await spendLimit(visit, limit)

      const session = isSignedIn(visit) ? describeSession(visit) : null
      const data = await declared.handle({
        user: session?.user ?? null,
        session,
        params: visit.params,
        query: await parseQuery?.(visit.query),
        body: body && (await parseInput(body, await readJson(visit))),
        request: visit.request,
      })
      return { status, data: reply ? await reply.parseAsync(data) : data }
    },
  }
}

function findProblem(app: App, declared: OwnRoute): string | undefined {
  const { method, path, access, rateLimit } = declared
  const unknown = Object.keys(declared).find((key) => !KEYS.includes(key))
  if (unknown) return `has the unknown key "${unknown}"; use ${KEYS.join(', ')}`
  if (!METHODS.includes(method)) return `needs one of the methods ${METHODS.join(', ')}`
  if (!`${path}`.split('/').every((segment) => SEGMENT.test(segment)))
    return 'needs a path such as "notes" or "notes/:id", with no slash at either end'
  // In the OpenAPI document, the base has a parameter of its own.
  const repeated = [':client', ...path.split('/')].find((name, at, all) => name[0] === ':' && all.indexOf(name) < at)
  if (repeated) return `needs another name for the parameter ${repeated}`
  if (access !== 'anyone' && access !== 'signed-in' && typeof access !== 'object')
    return 'needs an access of "anyone", "signed-in" or a rule'
  const foreign = SCHEMAS.find((key) => declared[key] !== undefined && !isZodSchema(declared[key]))
  if (foreign) return `needs as its ${foreign} ${NEEDS_ZOD_4}`
  if (method === 'GET' && declared.body) return 'cannot take a body; use query'
  if (rateLimit !== undefined && (!parseRates(rateLimit)?.length || rateLimit.includes('key')))
    return 'needs a rateLimit such as "10/m/user" or "100/h/ip"'

  const siblings = routesOf(app).filter((route) => shapeOf(route.path) === shapeOf(path))
  if (siblings.some((route) => route.method === method)) return 'is declared already'
  const other = siblings.find((route) => route.path !== path)
  return other && `must name its parameters as ${other.path} does`
}

function shapeOf(path: string): string {
  return path.replaceAll(/:\w+/g, ':')
}
