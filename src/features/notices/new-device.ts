import { sendNotice } from '../../core/mail.ts'
import type { Transaction } from '../../core/transaction.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { digestToken, randomToken } from '../../platform/crypto/random.ts'
import { networkOf } from '../../platform/ip-address.ts'

const DEVICE_KEEPSAKE = 'anteroom_device'
const REMEMBER_SECONDS = 365 * 86_400

/** Remembers the device, and tells the user if it is new to an account that has another one from the last year. */
export async function noticeNewDevice(tx: Transaction, user: User): Promise<void> {
  const { db, visit } = tx
  const digest = digestToken(markDevice(visit))
  const known = db.selectFrom('anteroom_known_devices').select('digest').where('user_id', '=', user.id).limit(1)
  const isFirst = !(await known.executeTakeFirst())
  const isKnown = await known.where('digest', '=', digest).where('expires_at', '>', Date.now()).executeTakeFirst()

  const expiry = { expires_at: Date.now() + REMEMBER_SECONDS * 1000 }
  await db
    .insertInto('anteroom_known_devices')
    .values({ user_id: user.id, digest, ...expiry })
    .onConflict((conflict) => conflict.columns(['user_id', 'digest']).doUpdateSet(expiry))
    .execute()
  if (!isKnown && !isFirst) await sendNotice(tx, 'account/email/new_device', user)
}

/** A browser keeps a random mark. An app has only its User-Agent, less the version numbers, and its network. */
function markDevice(visit: Visit): string {
  if (visit.client !== 'browser' || visit.mayDropCookies)
    return `${visit.userAgent.replaceAll(/[\d._]+/g, '')} ${networkOf(visit.ip)}`
  const kept = visit.keepsakes.get(DEVICE_KEEPSAKE)
  const mark = kept && /^\w{32}$/.test(kept) ? kept : randomToken()
  visit.keepsakes.set(DEVICE_KEEPSAKE, mark, REMEMBER_SECONDS)
  return mark
}
