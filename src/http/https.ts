import { perApp } from '../core/app.ts'
import { isHttps } from '../core/settings/derived.ts'
import { plainHeaderName } from '../core/settings/kinds.ts'
import { requestedPath, siteOf } from '../core/site.ts'
import { hasTrustedProxy } from './client-ip.ts'
import { type Reply, redirectReply } from './endpoint.ts'
import type { HttpVisit } from './http-visit.ts'

/** The value of `Strict-Transport-Security`, or the empty string. */
export const hstsPolicy = perApp(({ settings }) => {
  const { hstsSeconds, hstsIncludeSubdomains, hstsPreload } = settings.secure
  if (!isHttps(settings) || hstsSeconds === 0) return ''
  return `max-age=${hstsSeconds}${hstsIncludeSubdomains ? '; includeSubDomains' : ''}${hstsPreload ? '; preload' : ''}`
})

/** The redirect to `https`, if this request is due one. */
export function redirectToHttps(visit: HttpVisit): Reply | undefined {
  const { settings } = visit.app
  if (!isHttps(settings) || settings.secure.sslRedirect === false) return undefined

  const isSecure = cameByTls(visit)
  // Behind a proxy that says nothing, every request looks plain: a redirect by default would loop.
  if (isSecure || (isSecure === undefined && !settings.secure.sslRedirect)) return undefined

  const { origin } = siteOf(visit.app)
  const { pathname, search } = visit.url
  const path = requestedPath(visit.app, pathname)
  // 308 keeps the method and the body.
  return redirectReply(origin + path + search, visit.isSafe ? 301 : 308)
}

function cameByTls(visit: HttpVisit): boolean | undefined {
  const { settings } = visit.app
  const [name, value] =
    settings.secure.proxySslHeader ?? (hasTrustedProxy(settings) ? ['x-forwarded-proto', 'https'] : [])
  const reported = name && visit.header(plainHeaderName(name))
  if (reported) return reported.split(',')[0]?.trim().toLowerCase() === value?.toLowerCase()
  return visit.request.url.startsWith('https:') || undefined
}
