import { type App, perApp } from '../../core/app.ts'
import type { Refusal } from '../../core/refusal.ts'
import { absoluteUrl, publicPath, siteOf } from '../../core/site.ts'
import { isSignedIn } from '../../core/visit.ts'
import { isLoopback } from '../../platform/oauth/urls.ts'
import { REFUSAL_STATUS, type Reply, redirectReply } from '../endpoint.ts'
import type { HttpVisit } from '../http-visit.ts'
import { requestHost, safeTarget } from '../origins.ts'
import { doorPath } from '../pages/doors.ts'
import { refuseOnPage } from '../pages/endpoints.ts'
import { listReauthenticationPages } from '../pages/reauthentication.ts'
import { loginUrl, withQuery } from '../pages/site-map.ts'
import { strippedPrefix } from '../sub-path.ts'

const LOGIN_PATH = '/accounts/login/'

/** Whether this is a browser's request for a page, on a site that has a login page to send it to. */
export function wantsPage(visit: HttpVisit): boolean {
  const { headless, loginUrl: login } = visit.app.settings
  return (visit.header('accept')?.includes('text/html') ?? false) && !(headless.only && login === LOGIN_PATH)
}

export function needsLogin({ kind }: Refusal): boolean {
  return REFUSAL_STATUS[kind] === 401 || kind === 'session-gone'
}

export async function refuseWithRedirect(visit: HttpVisit, refusal: Refusal, userTypes?: string[]): Promise<Reply> {
  return needsLogin(refusal) ? redirectReply(await wayToLogin(visit, refusal, userTypes)) : refuseOnPage(visit, refusal)
}

/** The page on which the visitor can log in or prove it again, with the way back. */
export async function wayToLogin(visit: HttpVisit, refusal: Refusal, userTypes: string[] = []): Promise<string> {
  const { app } = visit
  const [proof] = refusal.kind === 'stale' && isSignedIn(visit) ? await listReauthenticationPages(visit) : []
  const link = proof?.url ?? entranceFor(app, userTypes)
  const isAtHome = requestHost(visit.request) === siteOf(app).host
  if (!isAtHome && [originOf(visit), app.settings.baseUrl].every(isOnThisMachine)) warnOfOtherAddress(app)
  const here = (isAtHome ? '' : originOf(visit)) + strippedPrefix(app, visit.header('x-forwarded-prefix'))
  // A form cannot be posted again by a redirect, so its sender returns to the page that held it.
  const next = safeTarget(app, visit.isSafe ? here + visit.url.pathname + visit.url.search : visit.header('referer'))
  return withQuery(isAtHome ? link : absoluteUrl(app, link), { next })
}

function isOnThisMachine(url: string): boolean {
  return URL.canParse(url) && isLoopback(new URL(url))
}

const warnOfOtherAddress = perApp(({ log, settings }) => {
  const advice = 'If anteroom does not answer there, set it to the address at which you open your app.'
  log.warn({}, `A guard sent a browser to log in at BASE_URL, which is ${settings.baseUrl}. ${advice}`)
  return true
})

function entranceFor(app: App, [userType, ...others]: string[]): string {
  const hasDoor = userType && others.length === 0 && app.settings.loginUrl === LOGIN_PATH
  return hasDoor ? publicPath(app, doorPath(userType, LOGIN_PATH)) : loginUrl(app)
}

/** With the site's scheme, since behind a proxy every request looks plain. */
function originOf({ app, request }: HttpVisit): string {
  return `${new URL(app.settings.baseUrl).protocol}//${requestHost(request)}`
}
