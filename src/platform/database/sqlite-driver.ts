import { setTimeout as sleep } from 'node:timers/promises'
import type Sqlite from 'better-sqlite3'
import type { DatabaseConnection, Driver } from 'kysely'
import { errorCode } from '../log.ts'
import { createTurnstile } from '../turnstile.ts'
import { createExecutor } from './sqlite-executor.ts'

export const PATIENCE_MS = 10_000

/**
 * Kysely's own SQLite driver queues every query behind an open transaction, prepares each statement anew, and begins
 * transactions deferred, which fails at once when another process writes first. This one does none of the three.
 */
export function createSqliteDriver(reader: Sqlite.Database, writer: Sqlite.Database): Driver {
  const read = createExecutor(reader)
  const write = createExecutor(writer)
  const inTransaction = new WeakSet<DatabaseConnection>()
  const writing = createTurnstile({
    places: 1,
    patienceMs: PATIENCE_MS,
    timeoutMessage: 'SQLite stayed locked for 10 seconds. Inside a hook, write only through the `db` that it is given.',
  })

  function endTransaction(connection: DatabaseConnection): void {
    if (inTransaction.delete(connection)) writing.leave()
  }

  return {
    async acquireConnection() {
      const connection: DatabaseConnection = {
        async executeQuery(query) {
          if (inTransaction.has(connection)) return write(query)
          if (query.query.kind === 'SelectQueryNode') return read(query)
          await writing.enter()
          try {
            return await whenUnlocked(() => write(query))
          } finally {
            writing.leave()
          }
        },
        streamQuery: refuseStreaming,
      }
      return connection
    },
    async beginTransaction(connection) {
      await writing.enter()
      try {
        await whenUnlocked(() => writer.exec('begin immediate'))
      } catch (error) {
        writing.leave()
        throw error
      }
      inTransaction.add(connection)
    },
    async commitTransaction(connection) {
      writer.exec('commit')
      endTransaction(connection)
    },
    async rollbackTransaction(connection) {
      try {
        // Some errors make SQLite roll back by itself.
        if (inTransaction.has(connection) && writer.inTransaction) writer.exec('rollback')
      } finally {
        endTransaction(connection)
      }
    },
    async init() {},
    async releaseConnection() {},
    async destroy() {},
  }
}

/** Waits for another process's write to end. SQLite's own waiting would hold up every request meanwhile. */
export async function whenUnlocked<Result>(write: () => Result): Promise<Result> {
  for (const start = performance.now(); ; await sleep(1 + Math.random() * 4)) {
    try {
      return write()
    } catch (error) {
      if (!errorCode(error)?.startsWith('SQLITE_BUSY') || performance.now() - start > PATIENCE_MS) throw error
    }
  }
}

export function refuseStreaming(): never {
  throw new Error('Streaming is not supported on SQLite; read in pages instead.')
}
