// The console's list and search with a million users against ten thousand: whole pages, in this process.
// Usage: admin.ts [USERS]. With TEST_POSTGRES_URL set, it also runs on PostgreSQL, in schemas of its own.
import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { openApp, startAnteroom } from '../src/anteroom.ts'
import type { App } from '../src/core/app.ts'
import { resolveSettings } from '../src/core/settings/resolve.ts'
import { createPostgresDatabase, POSTGRES_URL } from '../tests/support/services.ts'
import { interleave, printRatio } from './support/rounds.ts'
import { newSqliteUrl, PASSWORD } from './support/servers.ts'

const FEW = 10_000
const MANY = Number(process.argv[2] ?? 1_000_000)
const REQUESTS = 20
const ORIGIN = 'http://localhost'

/** Each with text that its page must hold. */
const PAGES: Record<string, [query: string, expected: string]> = {
  'The list': ['', 'Next page'],
  'The list, from its middle': ['after=MIDDLE', 'First page'],
  'The few who are deactivated': ['status=inactive', 'user3000@'],
  'A group that holds everyone': ['group=everyone', 'Next page'],
  'One address': ['q=user4711@', 'user4711@'],
  'A prefix that every address has': ['q=user', 'Next page'],
  'A domain': ['q=@host7.example', '@host7.example'],
  'A common last name': ['q=last42', 'Last42'],
  'A name that nobody has': ['q=nobody', 'Nobody matches'],
}

async function addUsers(db: App['db'], count: number): Promise<void> {
  await sql`
    with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})
    insert into anteroom_users (username, username_key, email, first_name, last_name, fields, is_phone_verified,
      is_active, is_staff, is_superuser, credentials_version, created_at)
    select 'user' || n, 'user' || n, 'user' || n || '@host' || (n % 50) || '.example', 'First' || (n % 997),
      'Last' || (n % 101), '{}', 0, case when n in (1000, 2000, 3000) then 0 else 1 end, 0, 0, 1, 0
    from numbers`.execute(db)
  await sql`
    insert into anteroom_email_addresses (user_id, email, is_verified, is_primary, is_exclusive)
    select id, email, 1, 1, 1 from anteroom_users`.execute(db)
  await sql`
    insert into anteroom_user_groups (user_id, group_id)
    select u.id, g.id from anteroom_users as u, anteroom_groups as g`.execute(db)
}

interface Console {
  /** Milliseconds for one page. */
  time(query: string, expected: string): Promise<number>
  close(): Promise<void>
}

async function openConsole(databaseUrl: string, count: number): Promise<Console> {
  const secretKey = randomBytes(32).toString('hex')
  const app = await openApp(resolveSettings({ secretKey, baseUrl: ORIGIN, databaseUrl, logLevel: 'error' }))
  const auth = await startAnteroom(app)
  await auth.users.groups.create({ name: 'everyone' })
  await app.database.transaction((db) => addUsers(db, count), 'long')
  // As its own autovacuum would within a minute. SQLite gets no such help.
  if (app.database.dialect === 'postgres') {
    const analyze = sql`analyze anteroom_users, anteroom_email_addresses, anteroom_user_groups, anteroom_groups`
    await app.database.transaction((db) => analyze.execute(db), 'long')
  }

  await auth.users.create({ username: 'ada', password: PASSWORD, isSuperuser: true })
  const body = JSON.stringify({ username: 'ada', password: PASSWORD })
  const login = await auth.fetch(new Request(`${ORIGIN}/_allauth/app/v1/auth/login`, { method: 'POST', body }))
  const headers = { cookie: `sessionid=${Object(await login.json()).meta.session_token}` }
  const middle = Buffer.from(JSON.stringify([0, '', Math.floor(count / 2)])).toString('base64url')

  async function time(query: string, expected: string): Promise<number> {
    const url = `${ORIGIN}/admin/users/?${query.replace('MIDDLE', middle)}`
    const startedAt = performance.now()
    for (let made = 0; made < REQUESTS; made++) {
      const html = await (await auth.fetch(new Request(url, { headers }))).text()
      if (!html.includes(expected)) throw new Error(`${url} does not show "${expected}".`)
    }
    return (performance.now() - startedAt) / REQUESTS
  }
  return { time, close: auth.close }
}

async function compare(name: string, fewUrl: string, manyUrl: string): Promise<void> {
  console.log(`The console on ${name}: ${MANY.toLocaleString('en')} users, to ${FEW.toLocaleString('en')}`)
  const [few, many] = [await openConsole(fewUrl, FEW), await openConsole(manyUrl, MANY)]
  for (const [label, page] of Object.entries(PAGES)) {
    const times = await interleave({ few: () => few.time(...page), many: () => many.time(...page) })
    printRatio(label, times.many, times.few, 'ms')
  }
  await Promise.all([few.close(), many.close()])
}

if (!Number.isInteger(MANY) || MANY < FEW) throw new Error(`Give a number of users, ${FEW} or more.`)
await compare('SQLite', newSqliteUrl(), newSqliteUrl())
if (POSTGRES_URL) {
  const [few, many] = [await createPostgresDatabase(), await createPostgresDatabase()]
  await compare('PostgreSQL', few.url, many.url).finally(() => Promise.all([few.drop(), many.drop()]))
}
