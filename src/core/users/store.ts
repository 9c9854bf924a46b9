import type { Updateable } from 'kysely'
import { Refusal } from '../refusal.ts'
import { type Db, type Tables, toFlag } from '../schema/tables.ts'
import { toUser, type User } from './user.ts'

export type NewUser = Pick<
  User,
  'username' | 'phone' | 'userType' | 'fields' | 'firstName' | 'lastName' | 'isStaff' | 'isSuperuser'
> & {
  passwordHash: string | null
}

/** The form in which usernames are compared. Upper case first, so that `ß` meets `ss`. */
export function usernameKey(username: string): string {
  return username.normalize('NFKC').toUpperCase().toLowerCase().normalize('NFKC')
}

export async function insertUser(db: Db, user: NewUser): Promise<User> {
  const row = await db
    .insertInto('anteroom_users')
    .values({
      username: user.username,
      username_key: user.username && usernameKey(user.username),
      phone: user.phone,
      is_phone_verified: 0,
      user_type: user.userType,
      fields: JSON.stringify(user.fields),
      first_name: user.firstName,
      last_name: user.lastName,
      password_hash: user.passwordHash,
      is_active: 1,
      is_staff: toFlag(user.isStaff),
      is_superuser: toFlag(user.isSuperuser),
      credentials_version: 1,
      created_at: Date.now(),
    })
    .returningAll()
    .executeTakeFirstOrThrow()
  return toUser(row)
}

export async function findUser(db: Db, id: number | null): Promise<User | undefined> {
  const row = await db
    .selectFrom('anteroom_users')
    .selectAll()
    .where('id', '=', id ?? 0)
    .executeTakeFirst()
  return row && toUser(row)
}

export async function findUsers(db: Db, ids: number[]): Promise<User[]> {
  if (ids.length === 0) return []
  return (
    await db
      .selectFrom('anteroom_users')
      .selectAll()
      .where('id', 'in', [...new Set(ids)])
      .execute()
  ).map(toUser)
}

export async function findUserByUsername(db: Db, username: string): Promise<User | undefined> {
  const row = await db
    .selectFrom('anteroom_users')
    .selectAll()
    .where('username_key', '=', usernameKey(username))
    .executeTakeFirst()
  return row && toUser(row)
}

/** Enough for any honest case, and a bound on the hashes and mails that one request can cause. */
const MOST_HOLDERS = 10

/** The accounts that hold `email` verified, or if there is none, those that hold it unverified. Oldest first. */
export async function findUsersByEmail(db: Db, email: string): Promise<User[]> {
  const rows = await db
    .selectFrom('anteroom_email_addresses as address')
    .innerJoin('anteroom_users as user', 'user.id', 'address.user_id')
    .selectAll('user')
    .select('address.is_verified')
    .where('address.email', '=', email)
    .orderBy('address.is_verified', 'desc')
    .orderBy('address.id')
    .limit(MOST_HOLDERS)
    .execute()
  return rows.filter((row) => row.is_verified === rows[0]?.is_verified).map(toUser)
}

/** The same for a phone number. */
export async function findUsersByPhone(db: Db, phone: string): Promise<User[]> {
  const rows = await db
    .selectFrom('anteroom_users')
    .selectAll()
    .where('phone', '=', phone)
    .orderBy('is_phone_verified', 'desc')
    .orderBy('id')
    .limit(MOST_HOLDERS)
    .execute()
  return rows.filter((row) => row.is_phone_verified === rows[0]?.is_phone_verified).map(toUser)
}

export async function findPasswordHash(db: Db, userId: number): Promise<string | null> {
  const row = await db.selectFrom('anteroom_users').select('password_hash').where('id', '=', userId).executeTakeFirst()
  return row?.password_hash ?? null
}

/** Does nothing if the password changed since `oldHash` was read. */
export async function upgradePasswordHash(db: Db, userId: number, oldHash: string, newHash: string): Promise<void> {
  await db
    .updateTable('anteroom_users')
    .set({ password_hash: newHash })
    .where('id', '=', userId)
    .where('password_hash', '=', oldHash)
    .execute()
}

/**
 * Changes the user, and holds their row until the transaction ends.
 * It refuses if their credentials were revoked since `user` was read: what the caller proved no longer counts.
 */
export async function updateUser(db: Db, user: User, changes: Updateable<Tables['anteroom_users']>): Promise<User> {
  const row = await db
    .updateTable('anteroom_users')
    .set({ credentials_version: user.credentialsVersion, ...changes })
    .where('id', '=', user.id)
    .where('credentials_version', '=', user.credentialsVersion)
    .returningAll()
    .executeTakeFirst()
  if (!row) throw new Refusal('unauthenticated')
  return toUser(row)
}

/** Makes changes to one account take turns, and returns the user as they are now. */
export function lockUser(db: Db, user: User): Promise<User> {
  return updateUser(db, user, {})
}
