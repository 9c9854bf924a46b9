import { sql } from 'kysely'
import type { Migration } from '../../../platform/database/migrate.ts'
import { ownedBy, required } from './columns.ts'

const INDEXES = [
  'index anteroom_rest_keys_session on anteroom_rest_keys (session_id)',
  'index anteroom_contested_addresses_expiry on anteroom_contested_addresses (expires_at)',
]

export const createRestTables: Migration = async ({ db }) => {
  await db.schema
    .createTable('anteroom_rest_keys')
    .addColumn('digest', 'text', (column) => column.primaryKey())
    .addColumn('session_id', 'bigint', ownedBy('anteroom_sessions'))
    .addColumn('renewed_at', 'bigint')
    .execute()
  await db.schema
    .createTable('anteroom_contested_addresses')
    .addColumn('digest', 'text', (column) => column.primaryKey())
    .addColumn('expires_at', 'bigint', required)
    .execute()
  for (const index of INDEXES) await sql.raw(`create ${index}`).execute(db)
}
