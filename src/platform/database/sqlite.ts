import { closeSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import Sqlite from 'better-sqlite3'
import { type Driver, Kysely, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from 'kysely'
import { errorCode } from '../log.ts'
import type { Database } from './database.ts'
import { createSqliteDriver, whenUnlocked } from './sqlite-driver.ts'
import { gatherReads } from './sqlite-reads.ts'

export async function openSqlite<Tables>(path: string): Promise<Database<Tables>> {
  const inMemory = path === ':memory:'
  if (!inMemory) createPrivateFile(path)
  const writer = new Sqlite(path, { timeout: 0 })
  await whenUnlocked(() => writer.pragma('journal_mode = WAL'))
  writer.pragma('synchronous = FULL')
  writer.pragma('foreign_keys = ON')
  // Reads get a connection of their own, so that they neither wait for an open transaction nor see its rows.
  const reader = inMemory ? writer : new Sqlite(path, { readonly: true })

  const inBatch = gatherReads(reader)
  const db = connect<Tables>(createSqliteDriver(reader, writer))

  return {
    dialect: 'sqlite',
    db,
    async transaction(work, kind) {
      if (kind !== 'bulk' || inMemory) return db.transaction().execute(work)
      const own = connect<Tables>((await import('./sqlite-thread-driver.ts')).createThreadDriver(path))
      try {
        return await own.transaction().execute(work)
      } finally {
        await own.destroy()
      }
    },
    // Every transaction already holds the database's one write lock.
    lock: async () => {},
    prepareRead<Row extends unknown[]>(query: Parameters<Database<Tables>['prepareRead']>[0]) {
      let statement: Sqlite.Statement<unknown[], Row> | undefined
      return (...values: unknown[]) =>
        inBatch(() => {
          statement ??= reader.prepare<unknown[], Row>(query.compile().sql).raw()
          return statement.get(...values)
        })
    },
    async close() {
      reader.close()
      writer.close()
    },
  }
}

function connect<Tables>(driver: Driver): Kysely<Tables> {
  return new Kysely({
    dialect: {
      createAdapter: () => new SqliteAdapter(),
      createDriver: () => driver,
      createIntrospector: (database) => new SqliteIntrospector(database),
      createQueryCompiler: () => new SqliteQueryCompiler(),
    },
  })
}

/** The file holds password hashes. SQLite gives its journal files the same permissions. */
function createPrivateFile(path: string): void {
  mkdirSync(dirname(path), { recursive: true })
  try {
    closeSync(openSync(path, 'wx', 0o600))
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error
  }
}
