// The thread of a bulk transaction: one connection, which answers each statement with its result or its error.
import { parentPort, workerData } from 'node:worker_threads'
import Sqlite from 'better-sqlite3'
import type { QueryResult } from 'kysely'
import { createExecutor, type Statement } from './sqlite-executor.ts'

export interface ThreadSetup {
  path: string
  patienceMs: number
}

/** An error loses its code on the way to another thread. */
export type ThreadReply<Row> = { result: QueryResult<Row> } | { failure: { message: string; code: string } }

const { path, patienceMs }: ThreadSetup = workerData
const connection = new Sqlite(path, { timeout: patienceMs, fileMustExist: true })
connection.pragma('synchronous = FULL')
connection.pragma('foreign_keys = ON')
// Each batch touches pages all over the indexes, and keeps their old content until its statement ends.
connection.pragma('temp_store = memory')
connection.pragma('cache_size = -32000')
const execute = createExecutor(connection)

function answer(statement: Statement): ThreadReply<unknown> {
  try {
    return { result: execute(statement) }
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error
    return { failure: { message: error.message, code: error.code } }
  }
}

parentPort?.on('message', (statement: Statement) => parentPort?.postMessage(answer(statement)))
