import pg from 'pg'
import { parseJsonExactly } from '../../../platform/exact-json.ts'
import { errorCode } from '../../../platform/log.ts'
import { ImportError, type Values } from '../../bulk-import/index.ts'
import { BATCH_ROWS, quoteName, readDatabase, type Sink, type SourceDatabase, type SourceTable } from './source.ts'

/** The tables on the search path, which is where Django has its own. */
const LIST_TABLES = `
  select relname::text as name,
    array(select attname::text from pg_attribute where attrelid = class.oid and attnum > 0 and not attisdropped) as columns,
    coalesce((select attname::text from pg_index join pg_attribute on attrelid = indrelid and attnum = indkey[0]
      where indrelid = class.oid and indisprimary), 'id') as "primaryKey",
    has_table_privilege(class.oid, 'select') as "isReadable"
  from pg_class as class
  where relkind in ('r', 'p') and not relispartition and pg_table_is_visible(class.oid)
    and relnamespace <> 'pg_catalog'::regnamespace
  order by relname`

export async function readPostgres(url: string, sink: Sink): Promise<void> {
  let client: pg.Client | undefined
  try {
    client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000, keepAlive: true })
    // A connection that breaks also fails its query. Unheard, the event would end the process.
    client.on('error', () => {})
    await client.connect()
  } catch (error) {
    throw describeFailure(error)
  }

  try {
    await client.query("begin isolation level repeatable read read only; set local time zone 'UTC'")
    await readDatabase(toSource(client), sink)
  } finally {
    await client.end()
  }
}

/** Never with the URL, which may hold a password. */
function describeFailure(error: unknown): ImportError {
  const reason = (error instanceof Error && error.message) || errorCode(error)
  return new ImportError(`The source database cannot be read: ${reason}.`)
}

function toSource(client: pg.Client): SourceDatabase {
  const closed = new Set<string>()
  async function query<Row extends pg.QueryResultRow>(text: string): Promise<Row[]> {
    const result = await client.query<Row>(text).catch((error: unknown) => Promise.reject(describeFailure(error)))
    return result.rows
  }

  function fetchBatch(): Promise<{ json: string }[]> {
    const rows = query<{ json: string }>(`fetch ${BATCH_ROWS} from batch`)
    // It may fail before it is awaited, which would end the process.
    rows.catch(() => {})
    return rows
  }

  return {
    async listTables() {
      const tables = await query<SourceTable & { isReadable: boolean }>(LIST_TABLES)
      for (const { name, isReadable } of tables) if (!isReadable) closed.add(name)
      return tables
    },
    count: async (table) => Number((await query(`select count(*) from ${quoteName(table)}`))[0]?.count),
    hasRows: async (table) =>
      closed.has(table) || (await query(`select 1 from ${quoteName(table)} limit 1`)).length > 0,
    async *batches(table) {
      // As JSON, every type arrives as a dump has it, whatever the time zone of this process.
      await query(
        `declare batch no scroll cursor for select row_to_json(source.*)::text as json from ${quoteName(table)} as source`,
      )
      let coming = fetchBatch()
      for (let rows = await coming; rows.length > 0; rows = await coming) {
        // The server makes the next batch while this one is taken.
        coming = fetchBatch()
        // `row_to_json` gives nothing but objects.
        yield rows.map(({ json }) => parseJsonExactly(json) as Values)
      }
      await query('close batch')
    },
  }
}
