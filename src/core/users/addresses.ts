import { type Db, toFlag } from '../schema/tables.ts'

export interface EmailAddress {
  email: string
  isVerified: boolean
  isPrimary: boolean
}

export async function listAddresses(db: Db, userId: number): Promise<EmailAddress[]> {
  const rows = await db
    .selectFrom('anteroom_email_addresses')
    .selectAll()
    .where('user_id', '=', userId)
    .orderBy('id')
    .execute()
  return rows.map((row) => ({ email: row.email, isVerified: row.is_verified === 1, isPrimary: row.is_primary === 1 }))
}

export async function findAddress(db: Db, userId: number, email: string): Promise<EmailAddress | undefined> {
  return (await listAddresses(db, userId)).find((address) => address.email === email)
}

/** Whether the account is known to belong to whoever reads this mailbox. */
export async function isAddressProven(db: Db, userId: number, email: string): Promise<boolean> {
  const row = await db
    .selectFrom('anteroom_email_addresses')
    .select(['is_verified', 'has_reset_password'])
    .where('user_id', '=', userId)
    .where('email', '=', email)
    .executeTakeFirst()
  return Boolean(row?.is_verified || row?.has_reset_password)
}

/** How accounts other than `exceptUserId` hold this address, at best. */
export async function findOtherHolder(
  db: Db,
  email: string,
  exceptUserId = 0,
): Promise<'verified' | 'unverified' | undefined> {
  const row = await db
    .selectFrom('anteroom_email_addresses')
    .select('is_verified')
    .where('email', '=', email)
    .where('user_id', '!=', exceptUserId)
    .orderBy('is_verified', 'desc')
    .limit(1)
    .executeTakeFirst()
  return row && (row.is_verified ? 'verified' : 'unverified')
}

/** Adds the address unverified, unless the user has it. Returns whether it is new. */
export async function insertAddress(db: Db, userId: number, email: string): Promise<boolean> {
  const { numInsertedOrUpdatedRows } = await db
    .insertInto('anteroom_email_addresses')
    .values({ user_id: userId, email, is_verified: 0, is_primary: 0, is_exclusive: 0 })
    .onConflict((conflict) => conflict.columns(['user_id', 'email']).doNothing())
    .executeTakeFirstOrThrow()
  return Boolean(numInsertedOrUpdatedRows)
}

function updateAddresses(db: Db, userId: number) {
  return db.updateTable('anteroom_email_addresses').where('user_id', '=', userId)
}

export async function saveVerified(db: Db, userId: number, email: string, isExclusive: boolean): Promise<void> {
  await updateAddresses(db, userId)
    .set({ is_verified: 1, is_exclusive: toFlag(isExclusive) })
    .where('email', '=', email)
    .execute()
}

export async function saveUnverified(db: Db, userId: number, email: string): Promise<void> {
  await updateAddresses(db, userId)
    .set({ is_verified: 0, is_exclusive: 0, has_reset_password: 0 })
    .where('email', '=', email)
    .execute()
}

export async function saveResetThrough(db: Db, userId: number, email: string): Promise<void> {
  await updateAddresses(db, userId).set({ has_reset_password: 1 }).where('email', '=', email).execute()
}

export async function savePrimary(db: Db, userId: number, email: string): Promise<void> {
  // In two steps, since the unique index is checked row by row.
  await updateAddresses(db, userId).set({ is_primary: 0 }).where('is_primary', '=', 1).execute()
  await updateAddresses(db, userId).set({ is_primary: 1 }).where('email', '=', email).execute()
  await db.updateTable('anteroom_users').set({ email }).where('id', '=', userId).execute()
}

export async function deleteAddress(db: Db, userId: number, email: string): Promise<void> {
  await db.deleteFrom('anteroom_email_addresses').where('user_id', '=', userId).where('email', '=', email).execute()
  await db
    .updateTable('anteroom_users')
    .set({ email: null })
    .where('id', '=', userId)
    .where('email', '=', email)
    .execute()
}
