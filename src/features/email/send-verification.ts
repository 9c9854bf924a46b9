import type { App } from '../../core/app.ts'
import { type MailOrder, sendMail } from '../../core/mail.ts'
import { chargeLimit, spendLimit } from '../../core/rate-limits.ts'
import { type CodeRules, issueCode } from '../../core/secrets/codes.ts'
import { issueKey } from '../../core/secrets/keys.ts'
import { frontendUrl } from '../../core/site.ts'
import type { Transaction } from '../../core/transaction.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'

export const VERIFY_STAGE = 'verify_email'

export interface Verification {
  /** Null where a signup named an address that is taken, and must not learn so. */
  user: User | null
  email: string
  isSignup?: boolean
}

export function verifiesByCode(app: App): boolean {
  return app.settings.account.emailVerificationByCodeEnabled
}

export function verificationCodeRules({ settings: { account } }: App): CodeRules {
  return {
    purpose: 'verify_email',
    stage: VERIFY_STAGE,
    format: account.emailVerificationByCodeFormat,
    maxAttempts: account.emailVerificationByCodeMaxAttempts,
    timeoutSeconds: account.emailVerificationByCodeTimeout,
  }
}

/**
 * Charges the address's cooldown. Within it a link is skipped, as one has just been mailed there.
 * A code works only in its own session, so that is refused instead.
 */
export async function mayMailVerification(visit: Visit, email: string): Promise<boolean> {
  if (!verifiesByCode(visit.app)) return (await chargeLimit(visit, 'confirm_email', email)).isAllowed
  await spendLimit(visit, 'confirm_email', email)
  return true
}

/** Issues a link or a code, and mails it. */
export async function startVerification(tx: Transaction, verification: Verification): Promise<void> {
  const { app, db } = tx
  const { user, email } = verification
  if (verifiesByCode(app)) {
    const { code } = await issueCode(tx, verificationCodeRules(app), {
      userId: user?.id ?? null,
      recipient: email,
      isDecoy: !user,
    })
    return mailVerification(tx, verification, { code })
  }
  if (!user) return sendMail(tx, accountExistsMail(tx.app, email))

  const expiresAt = Date.now() + app.settings.account.emailConfirmationExpireDays * 86_400_000
  const key = await issueKey(db, 'verify_email', { userId: user.id, recipient: email, expiresAt })
  return mailVerification(tx, verification, { key, activate_url: frontendUrl(app, 'account_confirm_email', key) })
}

export async function mailVerification(
  tx: Transaction,
  { user, email, isSignup = false }: Verification,
  context: Record<string, string>,
): Promise<void> {
  if (!user) return sendMail(tx, accountExistsMail(tx.app, email))
  const isWelcome = isSignup || (verifiesByCode(tx.app) && user.lastLoginAt === null)
  const template = isWelcome ? 'account/email/email_confirmation_signup' : 'account/email/email_confirmation'
  await sendMail(tx, { template, to: email, user, context })
  await tx.emit('email.verification_sent', { user, email, isSignup })
}

/** What the owner of an address is told when someone tries to sign up with it. */
export function accountExistsMail(app: App, email: string): MailOrder {
  const context = {
    password_reset_url: frontendUrl(app, 'account_reset_password'),
    signup_url: frontendUrl(app, 'account_signup'),
  }
  return { template: 'account/email/account_already_exists', to: email, context }
}
