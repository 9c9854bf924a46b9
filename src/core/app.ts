import type { Background } from '../platform/background.ts'
import type { Keyring } from '../platform/crypto/keyring.ts'
import type { PasswordHasher } from '../platform/crypto/password-hasher.ts'
import type { Database } from '../platform/database/database.ts'
import type { Languages } from '../platform/i18n/index.ts'
import type { Log } from '../platform/log.ts'
import { openMetrics } from '../platform/metrics.ts'
import type { Outbox } from '../platform/outbox/outbox.ts'
import type { Counters } from '../platform/rate-limits/counters.ts'
import type { Templates } from '../platform/templates/index.ts'
import type { Listeners } from './events.ts'
import type { Login } from './login/pending.ts'
import type { LoginStage } from './login/pipeline.ts'
import type { Reauthenticator } from './login/reauthentication.ts'
import type { Db, ExpiringTable, Tables } from './schema/tables.ts'
import type { Settings } from './settings/schema.ts'
import type { User } from './users/user.ts'
import type { SignedInVisit, Visit } from './visit.ts'

/** What a feature adds to the rules that all share. */
export interface Extension {
  /** Steps that every login must pass. They run in the order of the features. */
  stages?: LoginStage[]
  /** Ways in which someone logged in can prove again who they are. */
  reauthenticators?: Reauthenticator[]
  /** Run inside the transaction that emits the event. */
  listeners?: Listeners
  /** Its own tables from which expired rows are to be purged. */
  expiringTables?: ExpiringTable[]
  /** May refuse an address that someone logged in asks to add, before anything is mailed and again under the lock. */
  checkAddedEmail?(visit: SignedInVisit, db: Db): Promise<void>
  /** Learns of each signup that conceals whether its address is taken. */
  noteSignup?(email: string, outcome: { isFeigned: boolean }): Promise<void>
  /** Whether this browser is trusted for the user, so that a required login code can be skipped. */
  isTrustedBrowser?(visit: Visit, user: User): Promise<boolean>
  /** Whether a login to this account takes more than a password, a code or a provider. */
  hasSecondFactor?(db: Db, userId: number): Promise<boolean>
  /** Whether the user can log in through this feature alone, with no password or address. */
  hasOwnWayIn?(db: Db, userId: number): Promise<boolean>
  /** Whether this login may go no further without a verified address, whatever the verification mode. */
  needsVerifiedEmail?(visit: Visit, login: Login, user: User): Promise<boolean>
  /** Brings stored data in line with the settings, in the background, once the database is migrated. */
  afterStart?(): Promise<void>
}

/** The parts of one running anteroom. */
export interface App {
  settings: Settings
  log: Log
  database: Database<Tables>
  db: Db
  keyring: Keyring
  hasher: PasswordHasher
  counters: Counters
  outbox: Outbox
  background: Background
  templates: Templates
  languages: Languages
  extensions: Extension[]
}

/** Makes something once for each app, such as a prepared statement or a parsed setting. */
export function perApp<Value>(create: (app: App) => Value): (app: App) => Value {
  const values = new WeakMap<App, Value>()
  return (app) => {
    let value = values.get(app)
    if (value === undefined) {
      value = create(app)
      values.set(app, value)
    }
    return value
  }
}

export const metricsOf = perApp(() => openMetrics() ?? null)
