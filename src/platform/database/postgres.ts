import { hash } from 'node:crypto'
import { Kysely, PostgresDialect, sql } from 'kysely'
import pg from 'pg'
import { describeError, errorCode, type Log } from '../log.ts'
import type { Database } from './database.ts'

const DEADLOCK = '40P01'
const CONNECT_MS = 5000

/** `patienceSeconds` is how long a query, or a brief transaction, may take. */
export function openPostgres<Tables>(url: string, log: Log, patienceSeconds: number): Database<Tables> {
  const pool = openPool(url, log)
  cutWhenOverdue(pool, patienceSeconds)
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })

  return {
    dialect: 'postgres',
    db,
    async transaction(work, kind = 'brief') {
      if (kind === 'brief') return retryOnDeadlock(db, work)
      const unlimited = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: openPool(url, log) }) })
      return retryOnDeadlock(unlimited, work).finally(() => unlimited.destroy())
    },
    async lock(transaction, name) {
      await sql`select pg_advisory_xact_lock(hashtextextended(${`anteroom:${name}`}, 0))`.execute(transaction)
    },
    prepareRead<Row extends unknown[]>(query: Parameters<Database<Tables>['prepareRead']>[0]) {
      const text = query.compile().sql
      const name = `anteroom_${hash('sha256', text).slice(0, 16)}`
      return async (...values: unknown[]) => (await pool.query<Row>({ name, text, values, rowMode: 'array' })).rows[0]
    },
    close: () => pool.end(),
  }
}

function openPool(url: string, log: Log): pg.Pool {
  // Ids, counts and times in milliseconds all fit a number. Set per pool, so that a host's own `pg` is left alone.
  const types = new pg.TypeOverrides()
  types.setTypeParser(pg.types.builtins.INT8, Number)

  const timeouts = { connectionTimeoutMillis: CONNECT_MS, keepAlive: true, keepAliveInitialDelayMillis: 10_000 }
  const pool = new pg.Pool({ connectionString: url, types, ...timeouts })
  pool.on('error', (error) => log.warn({ error: describeError(error) }, 'PostgreSQL closed an idle connection'))
  // A connection that breaks while it is lent out also fails its query. Unheard, the event would end the process.
  pool.on('connect', (client) => client.on('error', () => {}))
  return pool
}

/**
 * A server that has gone silent, as after a failover, would hold each of the pool's connections until TCP gives up.
 * The driver's own `query_timeout` fails the query, but hands the stuck connection to the next.
 */
function cutWhenOverdue(pool: pg.Pool, patienceSeconds: number): void {
  const deadlines = new WeakMap<pg.PoolClient, NodeJS.Timeout>()
  pool.on('acquire', (client) => {
    const cut = (): void => {
      cancelQuery(client)
      client.connection.stream.destroy()
    }
    deadlines.set(client, setTimeout(cut, patienceSeconds * 1000).unref())
  })
  pool.on('release', (_, client) => clearTimeout(deadlines.get(client)))
}

/** What the driver has for the protocol's CancelRequest, and its types leave out. */
interface CancelParts {
  client: pg.Client & { processID: number; secretKey: number }
  connection: pg.Connection & {
    connect(portOrPath: number | string, host?: string): void
    cancel(processID: number, secretKey: number): void
  }
}

/**
 * A server that waits for a lock does not notice a closed socket, and would keep one more process waiting at each
 * deadline. `statement_timeout` would do too, but PgBouncer refuses it at start-up and leaks it to others after.
 */
function cancelQuery(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as unknown as CancelParts['client']
  const connection = new pg.Connection() as CancelParts['connection']
  connection.on('error', () => {}).on('connect', () => connection.cancel(processID, secretKey))
  connection.connect(host.startsWith('/') ? `${host}/.s.PGSQL.${port}` : port, host.startsWith('/') ? undefined : host)
  setTimeout(() => connection.stream.destroy(), CONNECT_MS).unref()
}

async function retryOnDeadlock<Tables, Result>(
  db: Kysely<Tables>,
  work: (db: Kysely<Tables>) => Promise<Result>,
): Promise<Result> {
  for (let triesLeft = 2; ; triesLeft--) {
    try {
      return await db.transaction().execute(work)
    } catch (error) {
      if (triesLeft === 0 || errorCode(error) !== DEADLOCK) throw error
    }
  }
}
