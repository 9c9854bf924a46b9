import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import Sqlite from 'better-sqlite3'
import type { DatabaseConnection, Driver, QueryResult } from 'kysely'
import { packagePath } from '../package-files.ts'
import { PATIENCE_MS, refuseStreaming } from './sqlite-driver.ts'
import type { Statement } from './sqlite-executor.ts'
import type { ThreadReply, ThreadSetup } from './sqlite-thread.ts'

/** For one transaction, whose statements run on a thread of their own. Kysely sends them one at a time. */
export function createThreadDriver(path: string): Driver {
  const workerData: ThreadSetup = { path, patienceMs: PATIENCE_MS }
  // The flags of this process may load things that have no place in it.
  const thread = new Worker(packagePath('dist/platform/database/sqlite-thread.js'), { workerData, execArgv: [] })
  let crash: unknown
  thread.on('error', (error) => {
    crash = error
  })

  async function execute<Row>({ sql, parameters }: Statement): Promise<QueryResult<Row>> {
    if (crash) throw crash
    thread.postMessage({ sql, parameters })
    const reply: ThreadReply<Row> = (await once(thread, 'message'))[0]
    if ('failure' in reply) throw new Sqlite.SqliteError(reply.failure.message, reply.failure.code)
    return reply.result
  }

  const connection: DatabaseConnection = { executeQuery: execute, streamQuery: refuseStreaming }
  return {
    acquireConnection: async () => connection,
    beginTransaction: async () => void (await execute({ sql: 'begin immediate', parameters: [] })),
    commitTransaction: async () => void (await execute({ sql: 'commit', parameters: [] })),
    // Its connection closes with the thread, which takes back what was not committed.
    rollbackTransaction: async () => void (await thread.terminate()),
    destroy: async () => void (await thread.terminate()),
    async init() {},
    async releaseConnection() {},
  }
}
