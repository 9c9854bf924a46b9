import type { App } from './core/app.ts'
import { deliverMailBy } from './core/mail.ts'
import { MIGRATIONS } from './core/schema/migrations/index.ts'
import { purgeExpiredRows } from './core/schema/purge.ts'
import type { Tables } from './core/schema/tables.ts'
import { requireMailIfNeeded } from './core/settings/consistency.ts'
import { resolveSettings } from './core/settings/resolve.ts'
import type { Settings } from './core/settings/schema.ts'
import type { FieldDeclarations } from './core/settings/user-fields.ts'
import { deliverSmsBy } from './core/sms.ts'
import type { DeclaredUser, Declares, SiteSettings, TypeDeclarations } from './core/users/typed-user.ts'
import type { User } from './core/users/user.ts'
import { adminFeature } from './features/admin/index.ts'
import { auditFeature } from './features/audit/index.ts'
import { configFeature } from './features/config/index.ts'
import { emailFeature } from './features/email/index.ts'
import { forwardAuthFeature } from './features/forward-auth/index.ts'
import { invitationsFeature } from './features/invitations/index.ts'
import { leavingFeature } from './features/leaving/index.ts'
import { loginCodeFeature } from './features/login-code/index.ts'
import { mfaFeature } from './features/mfa/index.ts'
import { noticesFeature } from './features/notices/index.ts'
import { describeApi, type OpenApiDocument, openapiFeature } from './features/openapi/index.ts'
import { pagesFeature } from './features/pages/index.ts'
import { passwordFeature } from './features/password/index.ts'
import { passwordResetFeature } from './features/password-reset/index.ts'
import { phoneFeature } from './features/phone/index.ts'
import { profileFeature } from './features/profile/index.ts'
import { refuseInRestShape, restAuthFeature } from './features/rest-auth/index.ts'
import { sessionsFeature } from './features/sessions/index.ts'
import { signupFeature } from './features/signup/index.ts'
import { createSocial, type Social, socialFeature } from './features/social/index.ts'
import { tokensFeature } from './features/tokens/index.ts'
import { createUsers, type Users } from './features/users/index.ts'

import type { OwnAccess, OwnRoute } from './http/api/own-route.ts'
import { buildOwnRoute } from './http/api/own-route-builder.ts'
import type { Connection } from './http/client-ip.ts'
import { type Feature, featuresOf } from './http/feature.ts'
import { createGuard } from './http/guard/guard.ts'
import type { GuardRule } from './http/guard/rule.ts'
import { guardHandler } from './http/guard/web-handler.ts'
import { HOST_PORT, type HostPort } from './http/host-port.ts'
import { type AnteroomSession, findHostSession } from './http/host-session.ts'
import { createRouter } from './http/router.ts'
import { createBackground } from './platform/background.ts'
import { createKeyring } from './platform/crypto/keyring.ts'
import { createPasswordHasher } from './platform/crypto/password-hasher.ts'
import type { Database } from './platform/database/database.ts'
import { migrate } from './platform/database/migrate.ts'
import { openDatabase } from './platform/database/open.ts'
import { openLanguages } from './platform/i18n/index.ts'
import { type Log, openLog } from './platform/log.ts'
import { transportForUrl } from './platform/mail/transport.ts'
import { createOutbox } from './platform/outbox/outbox.ts'
import type { Counters } from './platform/rate-limits/counters.ts'
import { createSqlCounters } from './platform/rate-limits/sql-counters.ts'
import { smsTransportForUrl } from './platform/sms.ts'
import { openTemplates } from './platform/templates/index.ts'

export interface Anteroom<SiteUser = User> {
  /** Answers a request to any of anteroom's routes. Pass the connection, or all visitors share one rate limit. */
  fetch(request: Request, connection?: Connection): Promise<Response>
  /** The login behind a request to one of your own routes, by cookie or token, or null. */
  getSession(request: Request, connection?: Connection): Promise<AnteroomSession<SiteUser> | null>
  /**
   * Puts a guard before a handler of Web requests, such as one of Next.js. The adapters have a `guard` of their own.
   * @example export const GET = auth.guard({ group: 'editors' }, (request, { user }) => Response.json({ id: user.id }))
   */
  guard<HostRequest extends Request, Rest extends unknown[], Rule extends GuardRule<SiteUser>>(
    rule: Rule & Record<Exclude<keyof Rule, keyof GuardRule>, never>,
    handler: (
      request: HostRequest,
      session: AnteroomSession<SiteUser> | ('except' extends keyof Rule ? null : never),
      ...rest: Rest
    ) => Response | Promise<Response>,
  ): (request: HostRequest, ...rest: Rest) => Promise<Response>
  /**
   * Adds a route of your own under both `/_allauth/browser/v1/` and `/_allauth/app/v1/`, and to the OpenAPI document.
   * @example auth.route({ method: 'GET', path: 'me', access: 'signed-in', handle: ({ user }) => ({ id: user.id }) })
   */
  route<
    const Access extends OwnAccess<SiteUser>,
    Path extends string,
    Body = undefined,
    Query = undefined,
    Data = unknown,
  >(declaration: OwnRoute<SiteUser, Access, Path, Body, Query, Data>): void
  /** The OpenAPI 3.1 document of this site's API, merged with your own document if you pass one. */
  openapi(hostDocument?: object): Promise<OpenApiDocument>
  users: Users<SiteUser>
  social: Social
  /** Waits a few seconds for mail that is being sent, and lets go of the database and Redis. */
  close(): Promise<void>
}

type FeatureFactory = (app: App) => Feature | Promise<Feature>

/** Their order is that of the login stages, and of `data.flows`. */
const FEATURES: FeatureFactory[] = [
  passwordFeature,
  loginCodeFeature,
  signupFeature,
  socialFeature,
  phoneFeature,
  emailFeature,
  mfaFeature,
  passwordResetFeature,
  configFeature,
  sessionsFeature,
  tokensFeature,
  noticesFeature,
  profileFeature,
  invitationsFeature,
  leavingFeature,
  auditFeature,
  adminFeature,
  restAuthFeature,
  forwardAuthFeature,
  openapiFeature,
  pagesFeature,
]

const PURGE_PAUSE_MS = 60_000
const CLOSING_PATIENCE_MS = 5000

/**
 * Checks the settings, migrates the database and starts sending mail. Rejects with a `SettingsError` that names each
 * faulty setting. It reads no environment variable: `loadSettings` does that.
 * @example const auth = await createAnteroom({ secretKey, baseUrl: 'https://example.com', emailUrl })
 */
export async function createAnteroom<
  const Fields extends FieldDeclarations = Record<never, never>,
  const Types extends TypeDeclarations = Record<never, never>,
>(settings: SiteSettings<Fields, Types>): Promise<Anteroom<DeclaredUser<Fields, Types>> & Declares<Fields, Types>> {
  const auth: unknown = await startAnteroom(await openApp(resolveSettings(settings)))
  // The declarations that give these types are the ones that check every value before it is stored.
  return auth as Anteroom<DeclaredUser<Fields, Types>>
}

export interface AppOptions {
  settings: Settings
  /** Logged as warnings. */
  notices?: string[]
  moreFeatures?: FeatureFactory[]
  reloadsTemplates?: boolean
}

/** Assembles the parts, and changes nothing in the database. */
export async function openApp({
  settings,
  notices = [],
  moreFeatures = [],
  reloadsTemplates = false,
}: AppOptions): Promise<App> {
  const log = settings.logger ?? openLog(settings.logLevel)
  for (const notice of notices) log.warn({}, notice)

  const languages = openLanguages({
    directories: settings.localePaths,
    defaultLanguage: settings.languageCode,
    allowed: settings.languages,
  })
  await languages.check()
  const templates = await openTemplates({
    directories: settings.templateDirs,
    extension: settings.account.templateExtension,
    reload: reloadsTemplates,
  })

  const database = await openDatabase<Tables>(settings.databaseUrl, log, settings.limits.databaseSeconds)
  const { db } = database
  const keyring = createKeyring(settings.secretKey, settings.secretKeyFallbacks)
  const background = createBackground(log)
  const app: App = {
    settings,
    log,
    database,
    db,
    keyring,
    hasher: createPasswordHasher({ ...settings.argon2, queueSeconds: settings.limits.hashQueueSeconds }),
    counters: await openCounters(settings, database, log),
    outbox: createOutbox({ db, keyring, background, log, sendSeconds: settings.limits.sendSeconds }),
    background,
    templates,
    languages,
    extensions: [],
  }

  const transport = settings.mailTransport ?? (settings.emailUrl && transportForUrl(settings.emailUrl))
  if (transport) deliverMailBy(app, transport)
  const { smsUrl, smsAuthorization, smsTransport = smsUrl && smsTransportForUrl(smsUrl, smsAuthorization) } = settings
  if (smsTransport) deliverSmsBy(app, smsTransport)
  await closeOnFailure(app, async () => {
    for (const create of [...FEATURES, ...moreFeatures]) app.extensions.push(await create(app))
  })
  return app
}

/** Makes the app ready to answer requests. */
export async function startAnteroom(app: App): Promise<Anteroom> {
  const router = await closeOnFailure(app, async () => {
    requireMailIfNeeded(app.settings, app.log)
    await migrate(app.database, MIGRATIONS)
    return createRouter(app)
  })
  app.outbox.start()
  for (const { afterStart } of app.extensions) if (afterStart) app.background.run('Start-up work', afterStart)
  app.background.repeat('Purging expired rows', PURGE_PAUSE_MS, () => purgeExpiredRows(app))

  const port: HostPort = { owns: router.owns, guard: (rule) => createGuard(app, rule, refuseInRestShape) }
  let closing: Promise<void> | undefined
  const auth: Anteroom = {
    fetch: router.fetch,
    guard: (rule, handler) => guardHandler(port.guard(rule), handler),
    route(declaration) {
      // The builder gives the handler what its declaration asks for, which is all that the type parameters say.
      featuresOf(app).push({ routes: [buildOwnRoute(app, declaration as OwnRoute)] })
      router.reload()
    },
    getSession: (request, connection) => findHostSession(app, request, connection),
    openapi: (hostDocument) => describeApi(app, hostDocument),
    users: createUsers(app),
    social: createSocial(app),
    close() {
      closing ??= closeApp(app)
      return closing
    },
  }
  return Object.assign(auth, { [HOST_PORT]: port })
}

export async function closeApp(app: App): Promise<void> {
  await app.background.stop(CLOSING_PATIENCE_MS)
  await app.counters.close()
  await app.database.close()
}

async function closeOnFailure<Result>(app: App, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work()
  } catch (error) {
    await closeApp(app)
    throw error
  }
}

async function openCounters({ redisUrl, baseUrl }: Settings, database: Database<Tables>, log: Log): Promise<Counters> {
  const inSql = createSqlCounters(database)
  if (!redisUrl) return inSql
  const { hostname, pathname } = new URL(baseUrl)
  const { openRedisCounters } = await import('./platform/rate-limits/redis-counters.ts')
  return openRedisCounters({ url: redisUrl, site: hostname + pathname.replace(/\/+$/, '') }, inSql, log)
}
