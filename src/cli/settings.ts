import { randomBytes } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { type AppOptions, closeApp, openApp } from '../anteroom.ts'
import type { App } from '../core/app.ts'
import { MIGRATIONS } from '../core/schema/migrations/index.ts'
import { SettingsError } from '../core/settings/error.ts'
import { type FoundSettings, findSettings } from '../core/settings/load.ts'
import { nestSettings, resolveSettings } from '../core/settings/resolve.ts'
import { migrate } from '../platform/database/migrate.ts'
import { sqlitePath } from '../platform/database/open.ts'
import { terminalLog } from './terminal.ts'

const LOCAL_FOLDER = '.anteroom'
const SECRET_FILE = join(LOCAL_FOLDER, 'secret')
const USED_LOCAL_KEY =
  `SECRET_KEY is not set, so secrets are encrypted with the key in ${SECRET_FILE}, as \`anteroom dev\` does. ` +
  'If you set another, put that one in SECRET_KEY_FALLBACKS.'

export interface ServerFlags {
  port?: string
}

export function findServerSettings({ port }: ServerFlags): Promise<FoundSettings> {
  if (port !== undefined) process.env.PORT = port
  return findSettings()
}

export function newSecretKey(): string {
  return randomBytes(32).toString('hex')
}

/** The key of `anteroom dev`, made on first use, in a folder that keeps itself out of git. */
export function developmentSecret(): string {
  if (!existsSync(SECRET_FILE)) {
    mkdirSync(LOCAL_FOLDER, { recursive: true })
    writeFileSync(join(LOCAL_FOLDER, '.gitignore'), '*\n')
    writeFileSync(SECRET_FILE, newSecretKey(), { mode: 0o600 })
  }
  return readFileSync(SECRET_FILE, 'utf8').trim()
}

/** The key that `anteroom dev` has used here, if it has: its database may hold what only that key can read. */
export function usedOrNewSecretKey(): string {
  return existsSync(SECRET_FILE) ? developmentSecret() : newSecretKey()
}

/** The found settings over `defaults`, which are by path. */
export function resolveFound({ values, warnings }: FoundSettings, defaults: Record<string, unknown> = {}): AppOptions {
  const all = new Map([...Object.entries(defaults), ...values])
  try {
    const { settings, notices } = resolveSettings(nestSettings(all))
    return { settings, notices: [...warnings, ...notices] }
  } catch (error) {
    if (!(error instanceof SettingsError) || all.has('secretKey') || all.has('baseUrl')) throw error
    const advice = `Is ${process.cwd()} your project's folder? If so, \`anteroom init\` writes both to .env.`
    throw new SettingsError([error.message, advice])
  }
}

/** SQLite makes a file that is missing, so a mistyped path or the wrong folder would pass for a site with no users. */
function warnOfNewDatabase(url: string): void {
  const path = sqlitePath(url)
  if (!url.startsWith('sqlite:') || path === ':memory:' || existsSync(path)) return
  terminalLog.warn({}, `There is no database at ${resolve(path)}, so a new one is made.`)
}

export interface Needs {
  migrates?: boolean
  /** Whether it must know the site's real address. */
  mailsLinks?: boolean
  /** Whether it stores what only its key can read. */
  encrypts?: boolean
}

/**
 * Opens the site for a command that works on its data. Where `anteroom dev` has run, or nothing has,
 * it takes the same secret and database, so that it needs no settings either.
 */
export async function withApp<Result>(
  work: (app: App) => Promise<Result>,
  { migrates = true, mailsLinks = false, encrypts = false }: Needs = {},
): Promise<Result> {
  const found = await findSettings()
  const isLocal = !found.values.has('secretKey') && (existsSync(SECRET_FILE) || !found.values.has('databaseUrl'))
  if (mailsLinks && !isLocal && !found.values.has('baseUrl')) {
    throw new SettingsError([
      'BASE_URL is not set, and the link in the mail needs it. Set it in .env, or for this command.',
    ])
  }
  if (found.values.get('redisUrl') && !found.values.has('baseUrl')) {
    terminalLog.warn({}, 'BASE_URL is not set. Redis keeps lockouts under it, so this command can lift none.')
  }
  const baseUrl = `http://localhost:${found.values.get('port') ?? 8000}`
  const local = isLocal && { secretKey: developmentSecret(), emailUrl: 'console:' }

  const options = resolveFound(found, { baseUrl, ...local, logger: terminalLog })
  if (migrates) warnOfNewDatabase(options.settings.databaseUrl)

  const app = await openApp(options)
  try {
    if (migrates) await migrate(app.database, MIGRATIONS)
    const result = await work(app)
    if (encrypts && isLocal) terminalLog.warn({}, USED_LOCAL_KEY)
    return result
  } finally {
    await closeApp(app)
  }
}
