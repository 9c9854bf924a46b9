import { sql } from 'kysely'
import type { Migration, MigrationTools } from '../../../platform/database/migrate.ts'
import { optionallyOwnedBy, ownedBy, required } from './columns.ts'

export const createAccounts: Migration = async (tools) => {
  await createUsers(tools)
  await createSessions(tools)
  await createCredentials(tools)
  await createPlatformTables(tools)
  for (const index of INDEXES) await sql.raw(`create ${index}`).execute(tools.db)
}

const INDEXES = [
  'unique index anteroom_users_username on anteroom_users (username_key)',
  'index anteroom_users_phone on anteroom_users (phone) where phone is not null',
  'unique index anteroom_users_verified_phone on anteroom_users (phone) where is_phone_verified = 1',
  'unique index anteroom_email_addresses_user on anteroom_email_addresses (user_id, email)',
  'unique index anteroom_email_addresses_primary on anteroom_email_addresses (user_id) where is_primary = 1',
  'unique index anteroom_email_addresses_exclusive on anteroom_email_addresses (email) where is_exclusive = 1',
  'index anteroom_email_addresses_email on anteroom_email_addresses (email)',
  'unique index anteroom_sessions_token on anteroom_sessions (token_digest)',
  'index anteroom_sessions_user on anteroom_sessions (user_id)',
  'index anteroom_sessions_expiry on anteroom_sessions (expires_at)',
  'index anteroom_session_slots_expiry on anteroom_session_slots (expires_at)',
  'index anteroom_secrets_digest on anteroom_secrets (digest)',
  'unique index anteroom_secrets_session on anteroom_secrets (session_id, purpose)',
  'index anteroom_secrets_user on anteroom_secrets (user_id)',
  'index anteroom_secrets_code on anteroom_secrets (code_id)',
  'index anteroom_secrets_expiry on anteroom_secrets (expires_at)',
  'index anteroom_token_families_session on anteroom_token_families (session_id)',
  'index anteroom_known_devices_expiry on anteroom_known_devices (expires_at)',
  'index anteroom_rate_hits_bucket on anteroom_rate_hits (bucket, at)',
  'index anteroom_rate_hits_expiry on anteroom_rate_hits (expires_at)',
  'index anteroom_outbox_due on anteroom_outbox (channel, due_at, id)',
]

async function createUsers({ createTable }: MigrationTools): Promise<void> {
  await createTable('anteroom_users')
    .addColumn('username', 'text')
    .addColumn('username_key', 'text')
    .addColumn('email', 'text')
    .addColumn('phone', 'text')
    .addColumn('is_phone_verified', 'smallint', required)
    .addColumn('user_type', 'text')
    .addColumn('fields', 'text', required)
    .addColumn('first_name', 'text', required)
    .addColumn('last_name', 'text', required)
    .addColumn('password_hash', 'text')
    .addColumn('is_active', 'smallint', required)
    .addColumn('is_staff', 'smallint', required)
    .addColumn('is_superuser', 'smallint', required)
    .addColumn('credentials_version', 'integer', required)
    .addColumn('created_at', 'bigint', required)
    .addColumn('last_login_at', 'bigint')
    .execute()
  await createTable('anteroom_email_addresses')
    .addColumn('user_id', 'bigint', ownedBy('anteroom_users'))
    .addColumn('email', 'text', required)
    .addColumn('is_verified', 'smallint', required)
    .addColumn('is_primary', 'smallint', required)
    .addColumn('is_exclusive', 'smallint', required)
    .execute()
}

async function createSessions({ db, createTable }: MigrationTools): Promise<void> {
  await createTable('anteroom_sessions')
    .addColumn('token_digest', 'text', required)
    .addColumn('user_id', 'bigint', optionallyOwnedBy('anteroom_users'))
    .addColumn('methods', 'text', required)
    .addColumn('authenticated_at', 'bigint', required)
    .addColumn('is_persistent', 'smallint', required)
    .addColumn('ip', 'text', required)
    .addColumn('user_agent', 'text', required)
    .addColumn('created_at', 'bigint', required)
    .addColumn('last_seen_at', 'bigint', required)
    .addColumn('expires_at', 'bigint', required)
    .execute()
  await db.schema
    .createTable('anteroom_session_slots')
    .addColumn('session_id', 'bigint', ownedBy('anteroom_sessions'))
    .addColumn('name', 'text', required)
    .addColumn('sealed_value', 'text', required)
    .addColumn('survives_login', 'smallint', required)
    .addColumn('expires_at', 'bigint', required)
    .addPrimaryKeyConstraint('anteroom_session_slots_key', ['session_id', 'name'])
    .execute()
}

async function createCredentials({ db, createTable }: MigrationTools): Promise<void> {
  await createTable('anteroom_secrets')
    .addColumn('purpose', 'text', required)
    .addColumn('digest', 'text')
    .addColumn('user_id', 'bigint', optionallyOwnedBy('anteroom_users'))
    .addColumn('session_id', 'bigint', optionallyOwnedBy('anteroom_sessions'))
    .addColumn('code_id', 'bigint', optionallyOwnedBy('anteroom_secrets'))
    .addColumn('recipient', 'text', required)
    .addColumn('attempts_left', 'integer', required)
    .addColumn('resends', 'integer', required)
    .addColumn('changes', 'integer', required)
    .addColumn('expires_at', 'bigint', required)
    .execute()
  await db.schema
    .createTable('anteroom_token_families')
    .addColumn('id', 'text', (column) => column.primaryKey())
    .addColumn('session_id', 'bigint', ownedBy('anteroom_sessions'))
    .addColumn('refresh_id', 'text', required)
    .addColumn('previous_refresh_id', 'text')
    .addColumn('refreshed_at', 'bigint', required)
    .execute()
  await db.schema
    .createTable('anteroom_known_devices')
    .addColumn('user_id', 'bigint', ownedBy('anteroom_users'))
    .addColumn('digest', 'text', required)
    .addColumn('expires_at', 'bigint', required)
    .addPrimaryKeyConstraint('anteroom_known_devices_key', ['user_id', 'digest'])
    .execute()
}

async function createPlatformTables({ db, createTable }: MigrationTools): Promise<void> {
  await db.schema
    .createTable('anteroom_rate_hits')
    .addColumn('bucket', 'text', required)
    .addColumn('hit', 'text', required)
    .addColumn('at', 'bigint', required)
    .addColumn('expires_at', 'bigint', required)
    .execute()
  await createTable('anteroom_outbox')
    .addColumn('channel', 'text', required)
    .addColumn('payload', 'text', required)
    .addColumn('attempts', 'integer', required)
    .addColumn('created_at', 'bigint', required)
    .addColumn('due_at', 'bigint', required)
    .addColumn('leased_until', 'bigint', required)
    .execute()
}
