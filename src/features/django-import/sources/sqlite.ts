import { existsSync, realpathSync } from 'node:fs'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate as yieldToTimers } from 'node:timers/promises'
import Sqlite from 'better-sqlite3'
import type { ByteFile } from '../../../platform/text-files/bytes.ts'
import { ImportError, type Values } from '../../bulk-import/index.ts'
import { BATCH_ROWS, quoteName, readDatabase, type Sink, type SourceDatabase } from './source.ts'

/** Where the header says which journal the file uses, and the value for a write-ahead log. */
const JOURNAL_OFFSET = 18
const WRITE_AHEAD = 2

export async function readSqlite(file: ByteFile, sink: Sink): Promise<void> {
  // Even a reader makes a log beside such a file if there is none, which it may not be allowed to, and should not.
  const lacksLog = file.head[JOURNAL_OFFSET] === WRITE_AHEAD && !existsSync(`${realpathSync(file.path)}-wal`)
  if (!file.isPacked && !lacksLog) return readFile(file.path, file.path, sink)

  const folder = await mkdtemp(join(tmpdir(), 'anteroom-import-'))
  try {
    const copy = join(folder, 'source.sqlite3')
    await writeFile(copy, file.chunks())
    await readFile(copy, file.path, sink)
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

async function readFile(path: string, name: string, sink: Sink): Promise<void> {
  let connection: Sqlite.Database | undefined
  try {
    connection = new Sqlite(path, { readonly: true, fileMustExist: true })
    // Each table is read once, from start to end, so a cache would only cost memory.
    connection.exec('pragma cache_size = -1000; begin')
    await readDatabase(toSource(connection), sink)
  } catch (error) {
    const isOfSource =
      error instanceof Sqlite.SqliteError && /^SQLITE_(CORRUPT|NOTADB|BUSY|CANTOPEN|READONLY)/.test(error.code)
    throw isOfSource
      ? new ImportError(
          `SQLite cannot read ${name}: ${error.message}. Make a copy with sqlite3's .backup, and import that.`,
        )
      : error
  } finally {
    connection?.close()
  }
}

function toSource(connection: Sqlite.Database): SourceDatabase {
  return {
    async listTables() {
      const names = connection.prepare<[], string>(
        "select name from pragma_table_list where type = 'table' order by name",
      )
      const describe = connection.prepare<[string], { name: string; pk: number }>(
        'select name, pk from pragma_table_info(?)',
      )
      return names
        .pluck()
        .all()
        .map((name) => {
          const columns = describe.all(name)
          return {
            name,
            columns: columns.map((column) => column.name),
            primaryKey: columns.find(({ pk }) => pk === 1)?.name,
          }
        })
    },
    count: async (table) =>
      Number(
        connection
          .prepare(`select count(*) from ${quoteName(table)}`)
          .pluck()
          .get(),
      ),
    hasRows: async (table) => connection.prepare(`select 1 from ${quoteName(table)} limit 1`).get() !== undefined,
    async *batches(table) {
      const query = connection
        .prepare<[], unknown[]>(`select * from ${quoteName(table)}`)
        .safeIntegers()
        .raw()
      const names = query.columns().map(({ name }) => name)
      let batch: Values[] = []
      for (const cells of query.iterate()) {
        const values: Values = {}
        for (const [index, name] of names.entries()) values[name] = toJsonValue(cells[index])
        if (batch.push(values) < BATCH_ROWS) continue
        yield batch
        batch = []
        await yieldToTimers()
      }
      yield batch
    },
  }
}

/** As a dump has them, but that an integer too large for a number becomes its digits. */
function toJsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  return value instanceof Buffer ? value.toString('base64') : value
}
