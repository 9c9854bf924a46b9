import { randomUUID } from 'node:crypto'
import { parse } from 'hono/utils/cookie'
import type { App } from '../core/app.ts'
import type { Session } from '../core/sessions/session.ts'
import type { User } from '../core/users/user.ts'
import type { Keepsakes, SessionChanges, Visit } from '../core/visit.ts'
import { type Log, withFields } from '../platform/log.ts'
import { type Connection, findClientIp, hasTrustedProxy } from './client-ip.ts'
import { type CookieOptions, formatCookie } from './cookies.ts'
import type { Message } from './pages/messages.ts'

const USER_AGENT_LENGTH = 200

/** A visit by HTTP. Whatever checking a session does not need is worked out on first use. */
export class HttpVisit implements Visit {
  readonly app: App
  readonly request: Request
  readonly client: 'browser' | 'app'
  session: Session | null = null
  user: User | null = null
  changes: SessionChanges = {}
  mayDropCookies = false
  /** The named parts of the route's path. */
  params: Record<string, string> = {}
  /** `Set-Cookie` headers for the reply, by cookie name. */
  cookiesToSet: Map<string, string> | undefined
  /** The CSRF secret that this reply hands out, if it is new. */
  newCsrfSecret: string | undefined
  /** The flash messages that have not been shown, once they have been read from their cookie. */
  messages: Message[] | undefined

  readonly #connection: Connection | undefined
  #cookies: Record<string, string> | undefined
  #ip: string | undefined
  #url: URL | undefined
  #log: Log | undefined
  #requestId: string | undefined

  constructor(app: App, request: Request, client: 'browser' | 'app', connection?: Connection) {
    this.app = app
    this.request = request
    this.client = client
    this.#connection = connection
  }

  get ip(): string {
    this.#ip ??= findClientIp(this.app, this.request, this.#connection) ?? ''
    return this.#ip
  }

  get userAgent(): string {
    return (this.header('user-agent') ?? '').slice(0, USER_AGENT_LENGTH)
  }

  get language(): string {
    const cookie = this.cookie(this.app.settings.languageCookieName)
    return this.app.languages.choose({ cookie, acceptLanguage: this.header('accept-language') })
  }

  get requestId(): string {
    this.#requestId ??= this.#proxysRequestId() ?? randomUUID()
    return this.#requestId
  }

  /** Whether anything has been noted under `requestId`. */
  get hasRequestId(): boolean {
    return this.#requestId !== undefined
  }

  get log(): Log {
    this.#log ??= withFields(this.app.log, { requestId: this.requestId })
    return this.#log
  }

  #proxysRequestId(): string | undefined {
    const id = this.header('x-request-id') ?? ''
    return hasTrustedProxy(this.app.settings) && /^[\w.:-]{1,100}$/.test(id) ? id : undefined
  }

  get url(): URL {
    this.#url ??= new URL(this.request.url)
    return this.#url
  }

  get query(): URLSearchParams {
    return this.url.searchParams
  }

  /** Carries on as the earlier request to `link`, which was interrupted. */
  standsFor(link: string): void {
    this.#url = new URL(link, this.url)
  }

  get keepsakes(): Keepsakes {
    const cookie = { ...this.app.settings.session, cookieHttponly: true }
    return {
      get: (name) => this.cookie(name),
      set: (name, value, lifetimeSeconds, attributes) =>
        this.setCookie({ ...cookie, ...attributes, cookieName: name }, value, lifetimeSeconds),
    }
  }

  /** Whether the method is one that changes nothing. */
  get isSafe(): boolean {
    const { method } = this.request
    return method === 'GET' || method === 'HEAD' || method === 'OPTIONS'
  }

  get isProbe(): boolean {
    return this.request.method === 'HEAD'
  }

  header(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined
  }

  /** Apps have no cookies, whatever they send. */
  cookie(name: string): string | undefined {
    if (this.client === 'app') return undefined
    this.#cookies ??= parse(this.header('cookie') ?? '')
    return this.#cookies[name]
  }

  /** A null lifetime lasts until the browser closes, and 0 removes the cookie. */
  setCookie(options: CookieOptions, value: string, lifetimeSeconds: number | null): void {
    if (this.client === 'app') return
    this.cookiesToSet ??= new Map()
    this.cookiesToSet.set(options.cookieName, formatCookie(this.app.settings, options, value, lifetimeSeconds))
  }
}
