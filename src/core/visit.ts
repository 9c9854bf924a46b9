import type { Log } from '../platform/log.ts'
import type { App } from './app.ts'
import type { Session } from './sessions/session.ts'
import type { Settings } from './settings/schema.ts'
import type { User } from './users/user.ts'

/** What a flow did to the visitor's session, for the shell to pass on as a cookie or a token. */
export interface SessionChanges {
  newToken?: string
  extended?: boolean
  loggedIn?: boolean
  loggedOut?: boolean
}

/** Small values that a browser keeps between logins, such as the mark of a known device. Other clients keep none. */
export interface Keepsakes {
  get(name: string): string | undefined
  /** It gets the session cookie's attributes, but for those given. */
  set(name: string, value: string, lifetimeSeconds: number, attributes?: Partial<Settings['session']>): void
}

/** Who is asking, as flows see it. */
export interface Visit {
  readonly app: App
  /** `server` is the command line, or a host's own code. */
  readonly client: 'browser' | 'app' | 'server'
  /** Empty if it is not known. */
  readonly ip: string
  readonly userAgent: string
  readonly language: string
  readonly log: Log
  /** What the lines of `log` share, and the work that a request leaves behind takes along. */
  readonly requestId?: string
  readonly keepsakes: Keepsakes
  /** Whether nobody will see the answer's content, so that looking must use nothing up. */
  readonly isProbe?: boolean
  /** Set where a client is offered cookies, but may well keep none. */
  mayDropCookies?: boolean
  /** The staff member on whose authority it changes things, once that has been checked. */
  staffId?: number
  /** For hooks and events alone. Flows do not read it. */
  readonly request: Request | undefined
  session: Session | null
  /** Set only once every stage of a login has passed. */
  user: User | null
  changes: SessionChanges
}

export interface SignedInVisit extends Visit {
  session: Session
  user: User
}

export function isSignedIn<Kind extends Visit>(visit: Kind): visit is Kind & SignedInVisit {
  return visit.user !== null && visit.session !== null
}

export function serverVisit(app: App): Visit {
  return {
    app,
    client: 'server',
    ip: '',
    userAgent: '',
    language: app.languages.choose({}),
    log: app.log,
    keepsakes: { get: () => undefined, set: () => {} },
    request: undefined,
    session: null,
    user: null,
    changes: {},
  }
}
