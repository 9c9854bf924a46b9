import type { App } from '../../core/app.ts'
import { fault, nothingPending } from '../../core/faults.ts'
import { findPendingLogin, type Login, type PendingLogin } from '../../core/login/pending.ts'
import type { Hold, LoginStage } from '../../core/login/pipeline.ts'
import { type MailOrder, sendMail } from '../../core/mail.ts'
import { chargeLimit, spendAttempt, spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { type CodeRules, type IssuedCode, issueCode, reissueCode, requireCode } from '../../core/secrets/codes.ts'
import { issueKey } from '../../core/secrets/keys.ts'
import type { Secret } from '../../core/secrets/store.ts'
import { requiresLoginCode } from '../../core/settings/derived.ts'
import { quotaSize } from '../../core/settings/kinds.ts'
import { absoluteUrl, publicPath } from '../../core/site.ts'
import { sendSms } from '../../core/sms.ts'
import { type Transaction, transaction } from '../../core/transaction.ts'
import { findUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import type { Visit } from '../../core/visit.ts'
import { accountExistsMail } from '../email/index.ts'

export const CODE_STAGE = 'login_by_code'
export const LINK_PATH = '/accounts/login/link/'

export function loginCodeRules({ settings: { account } }: App, recipient: string): CodeRules {
  return {
    purpose: 'login',
    stage: CODE_STAGE,
    format: isNumber(recipient) ? account.phoneVerificationCodeFormat : account.loginByCodeFormat,
    maxAttempts: account.loginByCodeMaxAttempts,
    timeoutSeconds: account.loginByCodeTimeout,
  }
}

/** Demands a code after other ways in, where the site asks for that. */
export const loginCodeStage: LoginStage = {
  id: CODE_STAGE,

  async enter(visit, login, user) {
    const { app } = visit
    if (!isCodeRequired(app, login) || (await isTrustedBrowser(visit, user))) return undefined
    const recipient = login.email ?? user.email ?? user.phone
    if (!recipient) throw new Refusal('unauthenticated')
    // A right password costs nothing, and each code is a message and a few more guesses.
    if (!login.isSignup) await spendAttempt(visit, 'demand_login_code', String(user.id))
    return holdForCode(app, login, { user, recipient, isDecoy: false })
  },

  async feign(visit, login) {
    const { app } = visit
    const recipient = login.email ?? login.phone
    if (!recipient || !isCodeRequired(app, login)) return undefined
    const isDecoy = login.notes.taken === (isNumber(recipient) ? 'phone' : 'email')
    if (!isDecoy || isNumber(recipient)) return holdForCode(app, login, { user: null, recipient, isDecoy })

    const { isAllowed } = await chargeLimit(visit, 'confirm_email', recipient)
    const instead = { ...accountExistsMail(app, recipient), isDecoy: !isAllowed }
    return holdForCode(app, login, { user: null, recipient, isDecoy, instead })
  },
}

export function isNumber(recipient: string): boolean {
  return !recipient.includes('@')
}

function isCodeRequired({ settings }: App, login: Login): boolean {
  const required = settings.account.loginByCodeRequired
  const lastMethod = login.methods.at(-1)?.method
  if (!requiresLoginCode(settings)) return false
  return !Array.isArray(required) || lastMethod === undefined || required.some((method) => method === lastMethod)
}

async function isTrustedBrowser(visit: Visit, user: User): Promise<boolean> {
  const { settings, extensions } = visit.app
  if (!settings.account.loginByCodeTrustEnabled) return false
  return (await Promise.all(extensions.map((extension) => extension.isTrustedBrowser?.(visit, user)))).includes(true)
}

interface Delivery {
  user: User | null | undefined
  recipient: string
  isDecoy: boolean
  /** The mail to send in place of a decoy's. */
  instead?: MailOrder
}

export function holdForCode(app: App, login: Login, delivery: Delivery): Hold {
  const { user, recipient, isDecoy } = delivery
  const rules = loginCodeRules(app, recipient)
  return {
    timeoutSeconds: rules.timeoutSeconds,
    prepare: async (tx) =>
      deliver(tx, login, await issueCode(tx, rules, { userId: user?.id ?? null, recipient, isDecoy }), delivery),
  }
}

async function deliver(
  tx: Transaction,
  login: Login,
  { secret, code }: IssuedCode,
  { user, instead }: Pick<Delivery, 'user' | 'instead'>,
): Promise<void> {
  const { recipient: to, isDecoy } = secret
  if (isNumber(to)) return sendSms(tx, { template: 'login_code', to, context: { code }, isDecoy })
  const context = { code, login_url: await issueLoginLink(tx, login, secret) }
  return sendMail(tx, instead ?? { template: 'account/email/login_code', to, user, context, isDecoy })
}

/** A link logs in by itself, so there is none beside a code that is only the second step of a login. */
async function issueLoginLink(
  { app, db, visit }: Transaction,
  login: Login,
  secret: Secret,
): Promise<string | undefined> {
  const isFirstStep = login.methods.length === 0 && !login.isSignup
  if (!app.settings.account.loginByCodeLink || !isFirstStep || visit.client !== 'browser') return undefined

  const { id: codeId, recipient, expiresAt } = secret
  const key = await issueKey(db, 'login', {
    userId: secret.isDecoy ? null : secret.userId,
    recipient,
    expiresAt,
    codeId,
  })
  return absoluteUrl(app, publicPath(app, `${LINK_PATH}${key}/`))
}

export async function requireCodeStage(visit: Visit): Promise<{ login: PendingLogin; pending: Secret }> {
  const login = await findPendingLogin(visit, CODE_STAGE)
  if (!login) throw nothingPending()
  return { login, pending: await requireCode(visit, 'login') }
}

export function canResendLoginCode({ app }: Visit, pending: Secret): boolean {
  return pending.resends < quotaSize(app.settings.account.loginByCodeSupportsResend)
}

export async function resendLoginCode(visit: Visit): Promise<string> {
  const { app } = visit
  const { login, pending } = await requireCodeStage(visit)
  if (!canResendLoginCode(visit, pending)) throw new Refusal('conflict', fault('quota_spent'))
  await spendLimit(visit, 'request_login_code', pending.recipient)

  const user = await findUser(app.db, pending.userId)
  const allowed = quotaSize(app.settings.account.loginByCodeSupportsResend)
  await transaction(visit, async (tx) => {
    const issued = await reissueCode(tx, loginCodeRules(app, pending.recipient), pending, { quota: 'resends', allowed })
    await deliver(tx, login, issued, { user })
  })
  return pending.recipient
}
