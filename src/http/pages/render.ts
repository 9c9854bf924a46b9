import { perApp } from '../../core/app.ts'
import { publicPath, requestedPath, siteContext } from '../../core/site.ts'
import { userContext } from '../../core/users/user.ts'
import { isSignedIn } from '../../core/visit.ts'
import { renderHtmlPage } from '../../platform/html-page.ts'
import type { Translator } from '../../platform/i18n/index.ts'
import { themeAssets } from '../../platform/static-files.ts'
import { escapeHtml, markSafe } from '../../platform/templates/index.ts'
import { maskedCsrfToken } from '../csrf.ts'
import type { Reply } from '../endpoint.ts'
import { featuresOf } from '../feature.ts'
import type { HttpVisit } from '../http-visit.ts'
import { bindForm } from './django-forms.ts'
import { doorContext, templateFor } from './doors.ts'
import { loginNameOf } from './fields.ts'
import { Form } from './form.ts'
import { takeMessages } from './messages.ts'
import type { PageInput, View } from './page.ts'
import { pagesOf, urlPatternsOf, urlsOf } from './site-map.ts'

export const STATIC_PATH = '/accounts/static/'

const assetsOf = perApp((app) => themeAssets(publicPath(app, STATIC_PATH)))

/** The page that was asked for, as the browser names it. */
export function ownLink(visit: HttpVisit): { path: string; full_path: string } {
  const { pathname, search } = visit.url
  const path = requestedPath(visit.app, pathname)
  return { path, full_path: path + search }
}

export async function renderView(visit: HttpVisit, view: View, input: Partial<PageInput> = {}): Promise<Reply> {
  const { app } = visit
  const translator = await app.languages.translator(visit.language)
  const keepsPasswords = app.settings.account.passwordInputRenderValue
  const own = Object.entries(view.context ?? {}).map(([name, value]) => [
    name,
    value instanceof Form ? bindForm(value.describe(translator, { keepsPasswords })) : value,
  ])

  const userType = view.userType ?? input.userType ?? visit.user?.userType
  const context = {
    ...(await sharedContext(visit, translator)),
    ...doorContext(app, userType, translator),
    ...redirectContext(input),
    ...Object.fromEntries(own),
  }
  const template = templateFor(app, view.template, userType)
  return { status: view.status ?? 200, ...(await renderHtmlPage(app.templates, template, context, translator)) }
}

async function sharedContext(visit: HttpVisit, translator: Translator): Promise<Record<string, unknown>> {
  const { app } = visit
  const user = visit.user
    ? { ...userContext(visit.user), is_authenticated: true }
    : { is_anonymous: true, is_authenticated: false }
  const link = ownLink(visit)
  const urls = urlsOf(app)
  const added = await Promise.all(featuresOf(app).map((feature) => feature.pageContext?.(visit)))
  return {
    site: siteContext(app),
    user,
    login_name: visit.user && loginNameOf(app, visit.user),
    request: { ...link, get_full_path: link.full_path, user, GET: Object.fromEntries(visit.query) },
    urls,
    url_patterns: urlPatternsOf(app),
    login_url: urls.account_login,
    signup_url: urls.account_signup,
    signup_by_passkey_url: urls.account_signup_by_passkey,
    request_login_code_url: urls.account_request_login_code,
    SOCIALACCOUNT_ONLY: app.settings.socialaccount.only,
    assets: assetsOf(app),
    STATIC_URL: app.settings.staticUrl ?? assetsOf(app).base,
    csrf_token: maskedCsrfToken(visit),
    languages: app.languages.available.map((language) => ({
      ...language,
      is_current: language.code === translator.language,
    })),
    messages: await takeMessages(visit, translator),
    menu: menuFor(visit, translator),
    ...Object.assign({}, ...added),
  }
}

/** `redirect_field` and `add_next` carry the door and the invitation along with `next`, so every override does too. */
function redirectContext({ next, userType, invitation }: Partial<PageInput>): Record<string, unknown> {
  const carried = Object.entries({ next, user_type: userType, invitation }).flatMap(
    ([name, value]): [string, string][] => (value ? [[name, value]] : []),
  )
  const inputs = carried.map(([name, value]) => `<input type="hidden" name="${name}" value="${escapeHtml(value)}">`)
  return {
    redirect_field_name: 'next',
    redirect_field_value: next,
    redirect_field: inputs.length > 0 ? markSafe(inputs.join('')) : '',
    redirect_query: new URLSearchParams(carried).toString(),
  }
}

function menuFor(visit: HttpVisit, translator: Translator): Record<string, unknown>[] {
  if (!isSignedIn(visit)) return []
  const { app } = visit
  const { path: here } = ownLink(visit)
  return pagesOf(app)
    .flatMap(({ menu, path }) => (menu && (menu.isShown?.(visit) ?? true) ? [{ ...menu, path }] : []))
    .sort((a, b) => a.order - b.order)
    .map(({ label, path, covers = path }) => ({
      label: translator.translate(label),
      href: publicPath(app, path),
      is_current: here.startsWith(publicPath(app, covers)),
    }))
}

/** Whether a script asked, in one of the ways that allauth knows. */
export function wantsJson(visit: HttpVisit): boolean {
  return (
    visit.header('x-requested-with') === 'XMLHttpRequest' ||
    visit.header('accept') === 'application/json' ||
    /^application\/json\b/.test(visit.header('content-type') ?? '')
  )
}
