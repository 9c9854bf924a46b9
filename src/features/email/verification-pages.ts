import { findPendingLogin, type Login } from '../../core/login/pending.ts'
import { Refusal } from '../../core/refusal.ts'
import { findKey } from '../../core/secrets/keys.ts'
import { logOut } from '../../core/sessions/lifecycle.ts'
import { configuredLink, publicPath } from '../../core/site.ts'
import { findUser } from '../../core/users/store.ts'
import { userContext } from '../../core/users/user.ts'
import { redirectReply } from '../../http/endpoint.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { codeField, emailField } from '../../http/pages/fields.ts'
import { Form } from '../../http/pages/form.ts'
import { flash, IS_ON_PAGE } from '../../http/pages/messages.ts'
import { continueLogin, goTo, landingUrl } from '../../http/pages/navigation.ts'
import { type Outcome, type Page, type PageInput, page } from '../../http/pages/page.ts'
import { loginUrl } from '../../http/pages/site-map.ts'
import { canCorrectAddress, canResendCode, correctAddress, resendVerificationCode } from './retry-verification.ts'
import { VERIFY_STAGE } from './send-verification.ts'
import { type GoodVerification, inspectVerification, requireVerificationCode, verifyEmail } from './verify-email.ts'

export const VERIFY_PATH = '/accounts/confirm-email/'
const VERIFY_NAME = 'account_email_verification_sent'
const LINK_TEMPLATE = 'account/email_confirm.html'

export const verificationCodePage: Page = page({
  path: VERIFY_PATH,
  name: VERIFY_NAME,
  access: 'anyone',
  stage: VERIFY_STAGE,
  announce: announceMail,
  fallback: ({ app, user }) => (user ? publicPath(app, '/accounts/email/') : loginUrl(app)),
  async show(visit, input) {
    const { app } = visit
    const login = await findPendingLogin(visit, VERIFY_STAGE)
    const pending = await requireVerificationCode(visit, login)
    const isChange = input.posted.action === 'change'
    const code = { ...codeField(app, app.settings.account.emailVerificationByCodeFormat), autofocus: !isChange }
    const form = new Form([code], input, input.isPost && !isChange)
    const context = {
      form,
      verify_form: form,
      change_form: new Form([emailField(app)], input, isChange),
      email: pending.recipient,
      can_resend: canResendCode(visit, pending),
      can_change: await canCorrectAddress(visit, login, pending),
      cancel_url: login ? undefined : publicPath(app, '/accounts/email/'),
    }
    return { template: 'account/confirm_email_verification_code.html', context }
  },
  async submit(visit, input) {
    const { action, code, email: typed } = input.posted
    if (action !== 'resend' && action !== 'change') return confirm(visit, code, input)
    const email = await (action === 'resend' ? resendVerificationCode(visit) : correctAddress(visit, typed))
    flash(visit, 'info', 'account/messages/email_confirmation_sent', { email })
    return goTo(visit, VERIFY_PATH, input.next)
  },
})

export const verificationLinkPages: Page[] = [
  page({
    path: VERIFY_PATH,
    name: VERIFY_NAME,
    access: 'anyone',
    stage: VERIFY_STAGE,
    announce: announceMail,
    async show(visit) {
      const login = await findPendingLogin(visit, VERIFY_STAGE)
      return { template: 'account/verification_sent.html', context: { email: login?.email } }
    },
  }),
  page({
    path: `${VERIFY_PATH}:key/`,
    name: 'account_confirm_email',
    access: 'anyone',
    async show(visit, input) {
      const found = await openLink(visit)
      if (found instanceof Refusal) return linkNotice(visit, found)
      if (visit.app.settings.account.confirmEmailOnGet && visit.request.method === 'GET')
        return confirm(visit, visit.params.key, input)

      const confirmation = {
        key: visit.params.key,
        email_address: { email: found.email, user: userContext(found.user) },
      }
      return {
        template: LINK_TEMPLATE,
        context: { confirmation, email: found.email, can_confirm: true },
      }
    },
    async submit(visit, input) {
      const found = await openLink(visit)
      if (!(found instanceof Refusal)) return confirm(visit, visit.params.key, input)

      const email = await takenAddress(visit, found)
      if (!email) return { template: LINK_TEMPLATE, status: 404 }
      flash(visit, 'error', 'account/messages/email_confirmation_failed', { email })
      return afterConfirmation(visit, input)
    },
  }),
]

/** Also logs out another user, who would otherwise seem to have gained the address. */
async function openLink(visit: HttpVisit): Promise<GoodVerification | Refusal> {
  try {
    const found = await inspectVerification(visit, visit.params.key)
    if (visit.user && visit.user.id !== found.user.id && !visit.isProbe) await logOut(visit)
    return found
  } catch (error) {
    if (error instanceof Refusal && error.kind === 'invalid') return error
    throw error
  }
}

/** The address of a good link, if another account has verified it first. */
async function takenAddress({ app, params }: HttpVisit, refusal: Refusal): Promise<string | undefined> {
  return refusal.has('email_taken') ? (await findKey(app.db, 'verify_email', params.key ?? ''))?.recipient : undefined
}

async function linkNotice(visit: HttpVisit, refusal: Refusal): Promise<Outcome> {
  const email = await takenAddress(visit, refusal)
  const confirmation = email && { key: visit.params.key, email_address: { email } }
  return { template: LINK_TEMPLATE, context: { confirmation, email, is_taken: Boolean(email) } }
}

async function announceMail(visit: HttpVisit, login: Login): Promise<void> {
  const email = login.email ?? (await findUser(visit.app.db, login.userId))?.email
  const values = { email, login: !login.isSignup, signup: login.isSignup, ...IS_ON_PAGE }
  if (email) flash(visit, 'info', 'account/messages/email_confirmation_sent', values)
}

async function confirm(visit: HttpVisit, key: string | undefined, input: PageInput): Promise<Outcome> {
  const { email, outcome } = await verifyEmail(visit, key)
  flash(visit, 'success', 'account/messages/email_confirmed', { email })
  return outcome ? continueLogin(visit, outcome, input.next) : afterConfirmation(visit, input)
}

function afterConfirmation(visit: HttpVisit, { next }: PageInput): Outcome {
  const { app } = visit
  const { emailConfirmationAuthenticatedRedirectUrl: signedIn, emailConfirmationAnonymousRedirectUrl: anonymous } =
    app.settings.account
  const configured = visit.user ? signedIn : anonymous
  return redirectReply(
    next ?? (configured && configuredLink(app, configured)) ?? (visit.user ? landingUrl(visit) : loginUrl(app)),
  )
}
