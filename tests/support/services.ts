import { randomUUID } from 'node:crypto'
import { accessSync, constants, existsSync, readdirSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import pg from 'pg'

/** A database on a server where tests may create others, such as `postgres://localhost/postgres`. */
export const POSTGRES_URL = process.env.TEST_POSTGRES_URL
export const REDIS_URL = process.env.TEST_REDIS_URL
/** Runs every test's site on PostgreSQL and Redis, instead of SQLite. */
export const USES_POSTGRES = process.env.TEST_STORAGE === 'postgres'

function findProgram(...names) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', ...debianPostgresFolders()]
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable)
}

function debianPostgresFolders() {
  const root = '/usr/lib/postgresql'
  return existsSync(root) ? readdirSync(root).map((version) => join(root, version, 'bin')) : []
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

export const CHROMIUM = process.env.TEST_CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome')
export const PROXY_PROGRAMS = {
  nginx: findProgram('nginx'),
  caddy: findProgram('caddy'),
  traefik: findProgram('traefik'),
}
export const POSTGRES_SERVER = findProgram('postgres')
export const REDIS_SERVER = findProgram('redis-server')

const SERVICES = {
  postgres: [POSTGRES_URL, 'needs PostgreSQL: set TEST_POSTGRES_URL'],
  redis: [REDIS_URL, 'needs Redis: set TEST_REDIS_URL'],
  'postgres-server': [POSTGRES_SERVER, "needs PostgreSQL's postgres and initdb on the PATH"],
  'redis-server': [REDIS_SERVER, 'needs redis-server on the PATH'],
  chromium: [CHROMIUM, 'needs Chromium: put it on the PATH, or set TEST_CHROMIUM'],
  nginx: [PROXY_PROGRAMS.nginx, 'needs nginx on the PATH'],
  caddy: [PROXY_PROGRAMS.caddy, 'needs caddy on the PATH'],
  traefik: [PROXY_PROGRAMS.traefik, 'needs traefik on the PATH'],
}

/** Skips the test, and says why, if one of the services is missing. */
export function needs({ skip }, ...names) {
  for (const name of names) {
    const [isPresent, reason] = SERVICES[name]
    skip(!isPresent, reason)
  }
}

export async function administer(statement) {
  const client = new pg.Client(POSTGRES_URL)
  await client.connect()
  try {
    return await client.query(statement)
  } finally {
    await client.end()
  }
}

/** An empty PostgreSQL database as far as its user can tell: a schema, which is far quicker to make. */
export async function createPostgresDatabase(prefix = 'test') {
  const name = `${prefix}_${randomUUID().replaceAll('-', '')}`
  await administer(`create schema ${name}`)
  const url = new URL(POSTGRES_URL)
  url.searchParams.set('options', `-c search_path=${name}`)
  return { name, url: url.href, drop: () => administer(`drop schema ${name} cascade`) }
}
