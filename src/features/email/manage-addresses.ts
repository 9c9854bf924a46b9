import { fault } from '../../core/faults.ts'
import { inTransaction } from '../../core/hooks.ts'
import { InputCheck } from '../../core/input-check.ts'
import { requireRecentAuthenticationIfSet } from '../../core/login/reauthentication.ts'
import { chargeLimit, spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Db } from '../../core/schema/tables.ts'
import { findCode, withdrawCode } from '../../core/secrets/codes.ts'
import { requiresLoginCode } from '../../core/settings/derived.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { type EmailAddress, findAddress, findOtherHolder, listAddresses } from '../../core/users/addresses.ts'
import { checkNewEmail, requireEmail } from '../../core/users/email-rules.ts'
import { lockUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import type { Awaitable } from '../../platform/awaitable.ts'
import { addAddress, discardAddress, promoteAddress, refuseIfFull } from './address-changes.ts'
import { emailFault } from './faults.ts'
import { resendVerificationCode } from './retry-verification.ts'
import { mayMailVerification, startVerification, verifiesByCode } from './send-verification.ts'

/** An address that awaits its code is listed, but is not on the account until the code is given. */
export type ListedAddress = EmailAddress & { isStored: boolean }

export async function listOwnAddresses(visit: SignedInVisit, db: Db = visit.app.db): Promise<ListedAddress[]> {
  const stored = (await listAddresses(db, visit.user.id)).map((address) => ({ ...address, isStored: true }))
  const pending = verifiesByCode(visit.app) ? await findCode(visit, 'verify_email', db) : undefined
  if (!pending || pending.isDecoy || stored.some(({ email }) => email === pending.recipient)) return stored
  return [...stored, { email: pending.recipient, isVerified: false, isPrimary: false, isStored: false }]
}

export async function addEmail(
  visit: SignedInVisit,
  typed: string | undefined,
): Promise<{ email: string; isMailed: boolean }> {
  const { app, user } = visit
  await spendLimit(visit, 'manage_email')
  const email = await checkAddressToAdd(visit, typed)
  await requireRecentAuthenticationIfSet(visit)
  const isMailed = await mayMailVerification(visit, email)

  await transaction(visit, async (tx) => {
    const locked = await lockUser(tx.db, user)
    for (const extension of app.extensions) await extension.checkAddedEmail?.(visit, tx.db)
    if (app.settings.account.changeEmail) await discardEarlierChange(tx, locked)
    if (!verifiesByCode(app)) await addAddress(tx, locked, email, 'email')
    if (isMailed) await startVerification(tx, { user: locked, email })
  })
  return { email, isMailed }
}

async function checkAddressToAdd(visit: SignedInVisit, typed: string | undefined): Promise<string> {
  const { app, user } = visit
  const check = new InputCheck()
  const email = await checkNewEmail(visit, check, typed, { user })
  check.finish()

  const { uniqueEmail, preventEnumeration } = app.settings.account
  if (await findAddress(app.db, user.id, email)) throw new Refusal('invalid', emailFault('duplicate_email', 'email'))
  if (uniqueEmail && !preventEnumeration && (await findOtherHolder(app.db, email, user.id))) {
    throw new Refusal('invalid', fault('email_taken', 'email'))
  }
  await refuseIfFull(app.settings, app.db, user, 'email')
  for (const extension of app.extensions) await extension.checkAddedEmail?.(visit, app.db)
  return email
}

async function discardEarlierChange(tx: Transaction, user: User): Promise<void> {
  for (const { email, isVerified, isPrimary } of await listAddresses(tx.db, user.id)) {
    if (!isVerified && !isPrimary) await discardAddress(tx, user, email)
  }
}

/** Mails the link or code of an unverified address again, or refuses if none may be sent now. */
export async function resendVerification(visit: SignedInVisit, typed: string | undefined): Promise<string> {
  await spendLimit(visit, 'manage_email')
  const { email, isVerified } = pickAddress(await listOwnAddresses(visit), requireEmail(visit, typed))
  const notSent = (retryAfterSeconds?: number): Refusal =>
    new Refusal('forbidden', emailFault('verification_not_sent'), retryAfterSeconds)
  if (isVerified) throw notSent()

  if ((await findCode(visit, 'verify_email'))?.recipient === email) {
    return resendVerificationCode(visit).catch((error: unknown) => {
      throw error instanceof Refusal ? notSent(error.retryAfterSeconds) : error
    })
  }

  const { isAllowed, retryAfterSeconds } = await chargeLimit(visit, 'confirm_email', email)
  if (!isAllowed) throw notSent(retryAfterSeconds)
  await transaction(visit, async (tx) => {
    const user = await lockUser(tx.db, visit.user)
    pickAddress(await listOwnAddresses(visit, tx.db), email)
    await startVerification(tx, { user, email })
  })
  return email
}

export function makePrimary(visit: SignedInVisit, typed: string | undefined): Promise<string> {
  return changeAddress(visit, typed, {
    check(address, all) {
      const isFit = address.isVerified || (address.isStored && !all.some(({ isVerified }) => isVerified))
      if (!isFit) throw new Refusal('invalid', emailFault('unverified_primary_email', 'email'))
    },
    async apply(tx, user, { email, isPrimary }) {
      if (!isPrimary) await promoteAddress(tx, user, email)
    },
  })
}

export function removeEmail(visit: SignedInVisit, typed: string | undefined): Promise<string> {
  const { hooks } = visit.app.settings
  return changeAddress(visit, typed, {
    async check(address, all, db) {
      const hasOthers = all.some((other) => other.isStored && other.email !== address.email)
      if (address.isStored && (hasOthers ? address.isPrimary : await needsAddressToLogIn(visit, db))) {
        throw new Refusal('invalid', emailFault('cannot_remove_primary_email', 'email'))
      }
    },
    async apply(tx, user, { email, isStored }) {
      if ((await findCode(visit, 'verify_email', tx.db))?.recipient === email) await withdrawCode(tx, 'verify_email')
      if (!isStored) return
      await hooks.checkEmailRemoval?.({ ...inTransaction(tx), user, email })
      await discardAddress(tx, user, email)
      await tx.emit('email.removed', { user, email })
    },
  })
}

async function needsAddressToLogIn({ app: { settings, extensions }, user }: SignedInVisit, db: Db): Promise<boolean> {
  const { loginMethods, emailVerification, loginByCodeEnabled, phoneLoginVerifiedOnly } = settings.account
  const hasPhone = user.phone !== null && (user.isPhoneVerified || !phoneLoginVerifiedOnly)
  if (loginMethods.every((method) => method === 'email') || emailVerification === 'mandatory') return true
  if (requiresLoginCode(settings) && !hasPhone) return true
  if (!loginByCodeEnabled || user.hasPassword || (hasPhone && loginMethods.includes('phone'))) return false

  for (const extension of extensions) if (await extension.hasOwnWayIn?.(db, user.id)) return false
  return true
}

interface AddressChange {
  check(address: ListedAddress, all: ListedAddress[], db: Db): Awaitable<void>
  apply(tx: Transaction, user: User, address: ListedAddress): Promise<void>
}

/** Checks twice: first so that faults come before a demand to reauthenticate, and again under the lock. */
async function changeAddress(visit: SignedInVisit, typed: string | undefined, change: AddressChange): Promise<string> {
  await spendLimit(visit, 'manage_email')
  const email = requireEmail(visit, typed)

  async function findChecked(db: Db): Promise<ListedAddress> {
    const all = await listOwnAddresses(visit, db)
    const address = pickAddress(all, email)
    await change.check(address, all, db)
    return address
  }

  await findChecked(visit.app.db)
  await requireRecentAuthenticationIfSet(visit)
  await transaction(visit, async (tx) => change.apply(tx, await lockUser(tx.db, visit.user), await findChecked(tx.db)))
  return email
}

function pickAddress(all: ListedAddress[], email: string): ListedAddress {
  const address = all.find((each) => each.email === email)
  if (!address) throw new Refusal('invalid', emailFault('unknown_email', 'email'))
  return address
}
