import { readableOn } from '../platform/contrast.ts'
import { type App, perApp } from './app.ts'
import type { FrontendPage } from './settings/headless.ts'

const BUILT_IN_PAGES: Record<FrontendPage, string> = {
  account_confirm_email: '/accounts/confirm-email/{key}/',
  account_reset_password: '/accounts/password/reset/',
  account_reset_password_from_key: '/accounts/password/reset/key/{key}/',
  account_signup: '/accounts/signup/',
  socialaccount_login_error: '/accounts/3rdparty/login/error/',
}

/** What `BASE_URL` and the site's settings say. Nothing here comes from a request. */
export const siteOf = perApp(({ settings }) => {
  const url = new URL(settings.baseUrl)
  return {
    name: settings.site.name ?? url.hostname,
    origin: url.origin,
    host: url.host,
    hostname: url.hostname,
    /** The sub-path with no slash at its end, or the empty string. */
    prefix: url.pathname.replace(/\/+$/, ''),
  }
})

/** The path by which browsers reach one of anteroom's own routes. */
export function publicPath(app: App, path: string): string {
  return siteOf(app).prefix + path
}

/** The path that the browser asked for, whether or not a proxy has taken the sub-path off it. */
export function requestedPath(app: App, path: string): string {
  return path.startsWith(`${siteOf(app).prefix}/`) ? path : publicPath(app, path)
}

/** A link from the settings. One to a built-in page moves under the sub-path of `BASE_URL` with it. */
export function configuredLink(app: App, link: string): string {
  return link.startsWith('/accounts/') && !link.startsWith(`${siteOf(app).prefix}/accounts/`)
    ? publicPath(app, link)
    : link
}

/** A link for mail or for another site. */
export function absoluteUrl(app: App, link: string): string {
  const { origin, prefix } = siteOf(app)
  const isForcedToHttps = app.settings.account.defaultHttpProtocol === 'https'
  return new URL(link, `${isForcedToHttps ? origin.replace(/^http:/, 'https:') : origin}${prefix}/`).href
}

/** The front end's page of that name, or else the built-in one. */
export function frontendUrl(app: App, page: FrontendPage, key = ''): string {
  const link = app.settings.headless.frontendUrls[page] ?? publicPath(app, BUILT_IN_PAGES[page])
  const [uid = '', token = ''] = key.split(/-(.*)/)
  const parts: Record<string, string> = { key, uid, token }
  return absoluteUrl(
    app,
    link.replaceAll(/\{(key|uid|token)\}/g, (_, name: string) => encodeURIComponent(parts[name] ?? '')),
  )
}

/** The site as templates see it. */
export const siteContext = perApp((app) => {
  const { name, host } = siteOf(app)
  const { logoUrl, accentColor } = app.settings.site
  return {
    name,
    domain: host,
    url: absoluteUrl(app, '/'),
    logo_url: logoUrl && absoluteUrl(app, logoUrl),
    logo_origin: logoUrl && !logoUrl.startsWith('data:') ? new URL(absoluteUrl(app, logoUrl)).origin : null,
    accent_color: accentColor,
    accent_contrast_color: readableOn(accentColor),
  }
})
