import type { App } from '../app.ts'
import type { Db } from '../schema/tables.ts'
import type { User } from './user.ts'

/** For the flows that lie below the feature that knows. */
export async function hasSecondFactor({ extensions }: App, db: Db, user: User): Promise<boolean> {
  for (const extension of extensions) if (await extension.hasSecondFactor?.(db, user.id)) return true
  return false
}
