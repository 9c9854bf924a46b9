import { resolve } from 'node:path'
import { sql } from 'kysely'
import { errorCode, type Log } from '../log.ts'
import type { Database } from './database.ts'

/** Rejects unless the database answers. Drivers' own messages name neither the database nor the setting. */
export async function openDatabase<Tables>(url: string, log: Log, patienceSeconds: number): Promise<Database<Tables>> {
  let database: Database<Tables> | undefined
  try {
    database = await connect<Tables>(url, log, patienceSeconds)
    await sql`select 1`.execute(database.db)
    return database
  } catch (cause) {
    await database?.close()
    // A PostgreSQL URL may hold a password. A host with several addresses fails with a code and no message.
    const name = url.startsWith('sqlite:') ? `the SQLite file ${resolve(sqlitePath(url))}` : 'PostgreSQL'
    const reason = (cause instanceof Error && cause.message) || errorCode(cause)
    throw new Error(`Cannot use ${name}: ${reason}. Check DATABASE_URL.`, { cause })
  }
}

async function connect<Tables>(url: string, log: Log, patienceSeconds: number): Promise<Database<Tables>> {
  if (url.startsWith('sqlite:')) {
    const { openSqlite } = await import('./sqlite.ts')
    return openSqlite(sqlitePath(url))
  }
  const { openPostgres } = await import('./postgres.ts')
  return openPostgres(url, log, patienceSeconds)
}

/** `sqlite:PATH`. In the URL-like spelling `sqlite://PATH` the two slashes are not part of the path. */
export function sqlitePath(url: string): string {
  return url.replace(/^sqlite:(\/\/)?/, '')
}
