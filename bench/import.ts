// The time and memory of `anteroom import django` and `anteroom users import`, for each kind of source, at a quarter of
// the size and at all of it. Each run is the built command in a fresh process, start-up included, into a new database.
//   node scripts/bundle.mjs && node --import tsx bench/import.ts [USERS] [SOURCE…]
// Set TEST_POSTGRES_URL to measure PostgreSQL too, as a source and as a target.
import { execFileSync } from 'node:child_process'
import { randomBytes, randomUUID } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import * as django from '../tests/import/django-site.ts'
import { createPostgresDatabase, POSTGRES_URL } from '../tests/support/services.ts'
import { percentile } from './support/rounds.ts'

const EXECUTABLE = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3)
const GOALS = { usersPerSecond: 5000, peakMb: 300, growth: 1.25 }
/** Below this, start-up hides the rate. */
const JUDGED_FROM_USERS = 100_000
/** The goals are for each kind of source. Into PostgreSQL, the server's own work sets the pace. */
const isJudged = (kind: string, users: number): boolean => users >= JUDGED_FROM_USERS && !kind.endsWith('-to-postgres')
const [count = '200000', ...chosen] = process.argv.slice(2)

const folder = mkdtempSync(join(tmpdir(), 'anteroom-bench-'))
const schemas: { drop(): Promise<unknown> }[] = []

/** Everyone has an address. One in 4 has a session, in 5 a provider, in 10 a group or a key, in 20 a second factor. */
function makeSite(users: number) {
  const objects = [django.row('auth.group', 1, { name: 'editors', permissions: [] })]
  const hex = (bytes: number): string => randomBytes(bytes).toString('hex')
  for (let id = 1; id <= users; id++) {
    const password = `pbkdf2_sha256$1000000$${hex(11)}$${randomBytes(32).toString('base64')}`
    const names = { first_name: 'Zoë', last_name: `Family ${id}`, groups: id % 10 === 0 ? [1] : [] }
    const user = django.user(id, `u${hex(4)}${id}`, { password, last_login: django.JOINED, ...names })
    objects.push(user, django.address(id, id, user.fields.email))
    if (id % 4 === 0) objects.push(django.session(hex(16), user))
    if (id % 5 === 0) objects.push(django.providerAccount(id, id, 'github', String(id), { login: `user${id}` }))
    if (id % 5 === 0) objects.push(django.providerToken(id, id, hex(20)))
    if (id % 10 === 0) objects.push(django.tokenKey(hex(20), id))
    if (id % 20 === 0) objects.push(django.factor(2 * id, id, 'totp', { secret: 'JBSWY3DPEHPK3PXP'.repeat(2) }))
    if (id % 20 === 0) objects.push(django.factor(2 * id + 1, id, 'recovery_codes', { seed: hex(40), used_mask: 1 }))
  }
  // Every row comes before the one that it belongs to.
  return objects.reverse()
}
type Site = ReturnType<typeof makeSite>

const newPath = (extension: string): string => join(folder, `${randomUUID()}.${extension}`)

function save(extension: string, text: string): string {
  const path = newPath(extension)
  writeFileSync(path, text)
  return path
}

function toCsv(site: Site): string {
  const names = ['username', 'email', 'first_name', 'last_name', 'password', 'is_active', 'date_joined']
  const users = site.filter(({ model }) => model === 'auth.user')
  return [names, ...users.map(({ fields }) => names.map((name) => fields[name]))]
    .map((cells) => cells.join())
    .join('\n')
}

async function createSchema(): Promise<string> {
  const schema = await createPostgresDatabase('bench')
  schemas.push(schema)
  return schema.url
}

const fromPostgres = async (site: Site): Promise<string> => django.writePostgres(await createSchema(), site)
const SOURCES: Record<string, (site: Site) => string | Promise<string>> = {
  sqlite: (site) => django.writeSqlite(newPath('sqlite3'), site),
  json: (site) => save('json', JSON.stringify(site, null, 2)),
  jsonl: (site) => save('jsonl', django.toJsonLines(site)),
  csv: (site) => save('csv', toCsv(site)),
  ...(POSTGRES_URL && { postgres: fromPostgres, 'postgres-to-postgres': fromPostgres }),
}

/** Linux starts a child's `maxRSS` at the size of its parent, so there the peak is read from the process's own status. */
const REPORT_PEAK = `import { existsSync, readFileSync, writeFileSync } from 'node:fs'
process.on('exit', () => {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : ''
  writeFileSync('peak', /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? String(process.resourceUsage().maxRSS))
})`
const peakReporter = save('mjs', REPORT_PEAK)

async function measure(kind: string, source: string, users: number) {
  const env = {
    SECRET_KEY: randomBytes(32).toString('hex'),
    DJANGO_SECRET_KEY: django.DJANGO_KEY,
    DATABASE_URL: kind.endsWith('-to-postgres') ? await createSchema() : `sqlite:${newPath('sqlite3')}`,
  }
  const command = kind === 'csv' ? ['users', 'import'] : ['import', 'django']
  const args = ['--import', peakReporter, EXECUTABLE, ...command, source, '--strict']
  const startedAt = performance.now()
  const report = execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' })
  const seconds = (performance.now() - startedAt) / 1000
  if (!new RegExp(`^users +${users}$`, 'm').test(report)) throw new Error(`Expected ${users} users:\n${report}`)

  const peakKib = Number(readFileSync(join(folder, 'peak'), 'utf8'))
  return { usersPerSecond: users / seconds, peakMb: (peakKib * 1024) / 1e6 }
}

try {
  const users = Number(count)
  const quarter = Math.ceil(users / 4)
  const [smallSite, wholeSite] = [makeSite(quarter), makeSite(users)]
  const results: Record<string, Record<string, number | string | boolean>> = {}

  for (const [kind, write] of Object.entries(SOURCES)) {
    if (chosen.length > 0 && !chosen.includes(kind)) continue
    const [smallSource, wholeSource] = [await write(smallSite), await write(wholeSite)]
    const rounds = []
    for (let round = 0; round < ROUNDS; round++) {
      const small = await measure(kind, smallSource, quarter)
      const whole = await measure(kind, wholeSource, users)
      rounds.push({ ...whole, growth: small.usersPerSecond / whole.usersPerSecond })
    }

    const rates = rounds.map(({ usersPerSecond }) => Math.round(usersPerSecond))
    const rate = percentile(rates, 0.5)
    const growth = percentile(
      rounds.map((round) => round.growth),
      0.5,
    )
    const peakMb = Math.max(...rounds.map((round) => round.peakMb))
    const isMet = rate >= GOALS.usersPerSecond && peakMb < GOALS.peakMb && growth < GOALS.growth
    results[kind] = {
      'users/s': rate,
      range: `${Math.min(...rates)} to ${Math.max(...rates)}`,
      'peak MB': Math.round(peakMb),
      'time a user ÷ at ¼': Number(growth.toFixed(2)),
      ...(isJudged(kind, users) && { 'meets goals': isMet }),
    }
  }
  console.log(`${users} users. Goals: ${GOALS.usersPerSecond} a second, under ${GOALS.peakMb} MB, and linear time.`)
  console.table(results)
  if (Object.values(results).some((result) => result['meets goals'] === false)) process.exitCode = 1
} finally {
  rmSync(folder, { recursive: true, force: true })
  for (const schema of schemas) await schema.drop()
}
