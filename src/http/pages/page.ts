import type { App } from '../../core/app.ts'
import type { Login } from '../../core/login/pending.ts'
import type { Fault } from '../../core/refusal.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import type { Awaitable } from '../../platform/awaitable.ts'
import type { Reply } from '../endpoint.ts'
import type { HttpVisit } from '../http-visit.ts'
import type { FormField } from './form.ts'

/** A template to render. Each `Form` among the context's own values is translated. */
export interface View {
  template: string
  context?: Record<string, unknown>
  status?: number
  /** The type whose templates to prefer, where it is neither the door's nor the user's. */
  userType?: string | null
  /** For a script that asked for JSON. */
  data?: unknown
}

export type Outcome = View | Reply

export interface PageInput {
  /** The fields of a POST. Empty for a GET. */
  posted: Record<string, string>
  isPost: boolean
  /** Why the POST was refused, when the page is shown again. */
  faults: Fault[]
  /** The `next` of the form or the query, if it is safe to follow. */
  next: string | undefined
  /** The door that the visitor came by: the page's own, or the `user_type` of the form or the query. */
  userType?: string
  /** The `invitation` of the form or the query. */
  invitation?: string
}

interface Visitors {
  anyone: HttpVisit
  /** Where a login begins. Whoever is logged in, or is in the middle of a login, is sent on. */
  entrance: HttpVisit
  'signed-in': HttpVisit & SignedInVisit
  /** Signed in, and authenticated a moment ago. */
  recent: HttpVisit & SignedInVisit
}

export interface PageDeclaration<Access extends keyof Visitors> {
  /** In Hono's syntax, such as `/accounts/confirm-email/:key/`. */
  path: string
  /** allauth's name for it, under which templates find its path in `urls`. */
  name?: string
  /** Has no default, so that no page is public by accident. */
  access: Access
  /** Answers a GET, and a POST that `submit` refused as faulty. */
  show?(visit: Visitors[Access], input: PageInput): Awaitable<Outcome>
  submit?(visit: Visitors[Access], input: PageInput): Awaitable<Outcome>
  /** Where a visitor goes who has nothing pending here. @default the login page */
  fallback?(visit: HttpVisit): string
  /** Makes it the door of this user type. */
  userType?: string
  /** The login stage that this page lets a visitor pass. */
  stage?: string
  /** Flashes what was sent when a login has just reached that stage. */
  announce?(visit: HttpVisit, login: Login): Promise<void>
  /** What a script is told besides: the form after a POST that succeeded, and data for whoever is signed in. */
  ajax?: { fields(app: App, input: PageInput): FormField[]; data?(visit: SignedInVisit): Promise<unknown> }
  /** Offers this page to whoever must prove again who they are, and may do so by that flow. */
  reauthentication?: { label: string; flow: string; isOffered?(visit: SignedInVisit): Awaitable<boolean> }
  /** Lists it in the account menu, where it also stands for the pages below `covers`. */
  menu?: { label: string; order: number; covers?: string; isShown?(visit: SignedInVisit): boolean }
  /** For a POST from another site, such as a provider's, which must prove itself in another way. */
  isCsrfExempt?: boolean
  /** Keeps it under `HEADLESS_ONLY`. */
  isNeededHeadless?: boolean
}

export type Page = Omit<PageDeclaration<'anyone'>, 'access'> & { access: keyof Visitors }

export function page<Access extends keyof Visitors>(declaration: PageDeclaration<Access>): Page {
  // The runner checks `access` before it calls a handler, which is what narrows the visit.
  return declaration as Page
}

/** A page that only shows a template. */
export function plainPage(path: string, name: string, template: string, status?: number): Page {
  return page({ path, name, access: 'anyone', show: () => ({ template, status }) })
}

export function isView(outcome: Outcome): outcome is View {
  return 'template' in outcome
}
