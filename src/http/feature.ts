import type { App, Extension } from '../core/app.ts'
import type { FoundSession } from '../core/sessions/find.ts'
import type { TokenStrategy } from '../core/token-strategy.ts'
import type { Visit } from '../core/visit.ts'
import type { Awaitable } from '../platform/awaitable.ts'
import type { Route } from './api/route.ts'
import type { Endpoint } from './endpoint.ts'
import type { HttpVisit } from './http-visit.ts'
import type { Page } from './pages/page.ts'

/** An entry of `data.flows`: something that the visitor can do next. */
export interface Flow {
  id: string
  is_pending?: boolean
  [detail: string]: unknown
}

/** What one capability declares. Each is made for an app, so it lists only what the settings turn on. */
export interface Feature extends Extension {
  routes?: Route[]
  pages?: Page[]
  /** Variables that it adds to every page. */
  pageContext?(visit: Visit): Awaitable<Record<string, unknown>>
  /** Routes outside the API and the pages. */
  endpoints?: Endpoint[]
  /** What it offers a visitor who is not logged in. */
  flows?(visit: Visit): Awaitable<Flow[]>
  /** Its part of `GET config`, by section. */
  config?(visit: Visit): Awaitable<Record<string, Record<string, unknown>>>
  tokenStrategy?: TokenStrategy
  /** Finds the login behind a credential of its own, for the host's routes. Undefined if the request has no good one. */
  findLogin?(visit: HttpVisit): Promise<(FoundSession & { isByCookie: boolean }) | undefined>
  /** Its endpoints for the OpenAPI document, which describes the `routes` by itself. */
  specification?(): Awaitable<{ paths: Record<string, unknown>; components?: Record<string, Record<string, unknown>> }>
}

export function featuresOf(app: App): Feature[] {
  return app.extensions
}

/** The items if `isOn`, else none: for what a feature declares only under some setting. */
export function when<Item>(isOn: unknown, ...items: Item[]): Item[] {
  return isOn ? items : []
}
