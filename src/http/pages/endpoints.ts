import type { App } from '../../core/app.ts'
import type { Refusal } from '../../core/refusal.ts'
import { readForm } from '../body.ts'
import { checkCsrf } from '../csrf.ts'
import { type Endpoint, REFUSAL_STATUS, type Reply, redirectReply } from '../endpoint.ts'
import type { HttpVisit } from '../http-visit.ts'
import { identify } from '../identify.ts'
import { safeTarget } from '../origins.ts'
import { redirectInJson, viewInJson } from './ajax.ts'
import { isView, type Page } from './page.ts'
import { ownLink, renderView, wantsJson } from './render.ts'
import { runPage } from './run-page.ts'
import { pagesOf } from './site-map.ts'

export function pageEndpoints(app: App): Endpoint[] {
  return pagesOf(app).flatMap((page) => {
    const handle = (visit: HttpVisit): Promise<Reply> => servePage(page, visit)
    const handlers = { ...(page.show && { GET: handle }), ...(page.submit && { POST: handle }) }
    const endpoint: Endpoint = { path: page.path, client: 'browser', handlers, refuse: refuseOnPage }
    // People type addresses without the last slash. A POST is not redirected, which would drop its body.
    const bare = { ...endpoint, path: page.path.slice(0, -1), handlers: { GET: addSlash } }
    return page.show && page.path.length > 1 && page.path.endsWith('/') ? [endpoint, bare] : [endpoint]
  })
}

export const pageNotFound: Endpoint = { path: '*', client: 'browser', handlers: {}, refuse: refuseOnPage }

async function addSlash(visit: HttpVisit): Promise<Reply> {
  const { path, full_path: link } = ownLink(visit)
  return redirectReply(`${path}/${link.slice(path.length)}`, 301)
}

async function servePage(page: Page, visit: HttpVisit): Promise<Reply> {
  const isPost = !visit.isSafe
  const posted = isPost ? await readForm(visit) : {}
  if (isPost && !page.isCsrfExempt) checkCsrf(visit, posted.csrfmiddlewaretoken)
  await identify(visit)

  const sent = (name: string): string | undefined => posted[name] || visit.query.get(name) || undefined
  const next = safeTarget(visit.app, sent('next'))
  const door = { userType: page.userType ?? sent('user_type'), invitation: sent('invitation') }
  const input = { posted, isPost, faults: [], next, ...door }
  const outcome = await runPage(page, visit, input)
  if (isView(outcome)) {
    const reply = await renderView(visit, outcome, input)
    return wantsJson(visit) ? viewInJson(visit, page, outcome, reply) : reply
  }
  const { location } = outcome.headers
  return location && wantsJson(visit) ? redirectInJson(visit, page, input, location) : outcome
}

export async function refuseOnPage(visit: HttpVisit, refusal: Refusal): Promise<Reply> {
  const { languages, templates } = visit.app
  const status = REFUSAL_STATUS[refusal.kind]
  const translator = await languages.translator(visit.language)
  const reasons = refusal.faults.map(({ message, values }) => translator.translate(message, values))

  const own = templateFor(refusal)
  const { retryAfterSeconds: seconds } = refusal
  const context = { status, reasons, retry_after: seconds, retry_minutes: seconds && Math.ceil(seconds / 60) }
  return renderView(visit, { template: templates.has(own) ? own : 'error.html', context, status })
}

function templateFor(refusal: Refusal): string {
  if (refusal.has('csrf_token') || refusal.has('csrf_origin')) return '403_csrf.html'
  if (refusal.kind === 'forbidden' && refusal.has('unverified_email')) return 'account/verified_email_required.html'
  return `${REFUSAL_STATUS[refusal.kind]}.html`
}
