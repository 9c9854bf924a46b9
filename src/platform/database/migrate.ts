import { type CreateTableBuilder, type Kysely, sql } from 'kysely'
import type { Database } from './database.ts'

export interface MigrationTools {
  db: Kysely<unknown>
  dialect: Database<unknown>['dialect']
  /** Starts a table whose integer `id` is never given out twice, even after its row is deleted. */
  createTable(name: string): CreateTableBuilder<string, 'id'>
}

/** One step forward. Its place in the list is its version, so a released one is never edited, moved or removed. */
export type Migration = (tools: MigrationTools) => Promise<void>

class NewerDatabaseError extends Error {
  override name = 'NewerDatabaseError'
}

/** Applies the migrations that the database lacks, all or none, and returns how many that were. */
export async function migrate<Tables>(database: Database<Tables>, migrations: Migration[]): Promise<number> {
  if ((await countPendingMigrations(database, migrations)) === 0) return 0

  return database.transaction(async (transaction) => {
    await database.lock(transaction, 'migrations')
    // Migrations predate today's table types, and must not depend on them.
    const db = transaction as Kysely<unknown>
    await db.schema
      .createTable('anteroom_migrations')
      .ifNotExists()
      .addColumn('version', 'integer', (column) => column.primaryKey())
      .addColumn('applied_at', 'bigint', (column) => column.notNull())
      .execute()

    const current = await readVersion(db, database.dialect, migrations)
    const pending = migrations.slice(current)
    for (const [offset, migration] of pending.entries()) {
      await migration(toolsFor(db, database.dialect))
      await sql`insert into anteroom_migrations values (${current + offset + 1}, ${Date.now()})`.execute(db)
    }
    return pending.length
  }, 'long')
}

export async function countPendingMigrations<Tables>(
  database: Database<Tables>,
  migrations: Migration[],
): Promise<number> {
  return migrations.length - (await readVersion(database.db, database.dialect, migrations))
}

async function readVersion<Tables>(
  db: Kysely<Tables>,
  dialect: MigrationTools['dialect'],
  migrations: Migration[],
): Promise<number> {
  const findTable =
    dialect === 'sqlite'
      ? sql`select 1 from sqlite_master where name = 'anteroom_migrations'`
      : sql`select 1 where to_regclass('anteroom_migrations') is not null`
  if ((await findTable.execute(db)).rows.length === 0) return 0

  const { rows } = await sql<{
    version: number | null
  }>`select max(version) as version from anteroom_migrations`.execute(db)
  const version = rows[0]?.version ?? 0
  if (version > migrations.length) {
    throw new NewerDatabaseError(
      `The database is at version ${version}, but this anteroom knows only ${migrations.length}. Upgrade anteroom.`,
    )
  }
  return version
}

function toolsFor(db: Kysely<unknown>, dialect: MigrationTools['dialect']): MigrationTools {
  return {
    db,
    dialect,
    createTable: (name) =>
      dialect === 'sqlite'
        ? db.schema.createTable(name).addColumn('id', 'integer', (column) => column.primaryKey().autoIncrement())
        : db.schema
            .createTable(name)
            .addColumn('id', 'bigint', (column) => column.primaryKey().generatedByDefaultAsIdentity()),
  }
}
