import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { Refusal } from '../../core/refusal.ts'
import { requireCode } from '../../core/secrets/codes.ts'
import { logOut } from '../../core/sessions/lifecycle.ts'
import { defineSlot } from '../../core/sessions/slots.ts'
import { transaction } from '../../core/transaction.ts'
import { findUser } from '../../core/users/store.ts'
import type { User } from '../../core/users/user.ts'
import { redirectReply } from '../../http/endpoint.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { codeField, emailField, loginNameOf } from '../../http/pages/fields.ts'
import { Form } from '../../http/pages/form.ts'
import { flash, IS_ON_PAGE } from '../../http/pages/messages.ts'
import { continueLogin, goTo } from '../../http/pages/navigation.ts'
import { type Outcome, type Page, type PageInput, page, plainPage } from '../../http/pages/page.ts'
import { ownLink } from '../../http/pages/render.ts'
import { loginUrl } from '../../http/pages/site-map.ts'
import { newPasswordFields, postedPassword } from '../password/index.ts'
import { requestPasswordReset, resetsByCode } from './request-reset.ts'
import { type GoodReset, inspectReset, resetPassword } from './reset-password.ts'

const ROOT = '/accounts/password/reset/'
const NEW_PASSWORD_TEMPLATE = 'account/password_reset_from_key.html'
const CHANGED_TEMPLATE = 'account/password_reset_from_key_done.html'
const IN_SESSION = 'set-password'

/** The key or code that the visitor has shown. Kept here, it stays out of the address bar and the history. */
const shownKey = defineSlot('reset-key', z.object({ key: z.string(), secretId: z.number() }))

export function resetPages(app: App): Page[] {
  return [requestPage, ...(resetsByCode(app) ? codePages : linkPages)]
}

const requestPage = page({
  path: ROOT,
  name: 'account_reset_password',
  access: 'anyone',
  ajax: { fields: (app) => [emailField(app)] },
  show: ({ app }, input) => ({
    template: 'account/password_reset.html',
    context: { form: new Form([emailField(app)], input) },
  }),
  async submit(visit, { posted, next }) {
    await requestPasswordReset(visit, posted.email)
    if (resetsByCode(visit.app)) return goTo(visit, `${ROOT}confirm/`, next)
    return next ? redirectReply(next) : goTo(visit, `${ROOT}done/`)
  },
})

const linkPages = [
  plainPage(`${ROOT}done/`, 'account_reset_password_done', 'account/password_reset_done.html'),
  plainPage(`${ROOT}key/done/`, 'account_reset_password_from_key_done', CHANGED_TEMPLATE),
  page({
    path: `${ROOT}key/:key/`,
    name: 'account_reset_password_from_key',
    access: 'anyone',
    ajax: { fields: (app) => newPasswordFields(app) },
    async show(visit, input) {
      const found = await openLink(visit)
      if (!found) return { template: NEW_PASSWORD_TEMPLATE, context: { token_fail: true } }
      if (found.key !== visit.params.key || input.isPost) return newPasswordView(visit, input, found.user)

      await spendLimit(visit, 'open_reset_link', String(found.user.id))
      if (visit.user && visit.user.id !== found.user.id && visit.request.method === 'GET') await logOut(visit)
      await keepKey(visit, found.key, found)
      return goTo(visit, `${ROOT}key/${found.user.id.toString(36)}-${IN_SESSION}/`, input.next)
    },
    async submit(visit, input) {
      const found = await openLink(visit)
      if (!found) return { template: NEW_PASSWORD_TEMPLATE, context: { token_fail: true } }
      return finishReset(visit, found.key, input, `${ROOT}key/done/`)
    },
  }),
]

const codePages = [
  plainPage(`${ROOT}done/`, 'account_password_reset_completed', CHANGED_TEMPLATE),
  page({
    path: `${ROOT}confirm/`,
    name: 'account_confirm_password_reset_code',
    access: 'anyone',
    async show(visit, input) {
      const { app } = visit
      const { recipient: email } = await requireCode(visit, 'reset_password')
      const form = new Form([codeField(app, app.settings.account.passwordResetByCodeFormat)], input)
      const context = { form, verify_form: form, email, cancel_url: visit.user ? loginUrl(app) : undefined }
      return { template: 'account/confirm_password_reset_code.html', context }
    },
    async submit(visit, { posted: { code = '' }, next }) {
      await keepKey(visit, code, await inspectReset(visit, code))
      return goTo(visit, `${ROOT}complete/`, next)
    },
  }),
  page({
    path: `${ROOT}complete/`,
    name: 'account_complete_password_reset',
    access: 'anyone',
    async show(visit, input) {
      const confirmed = await confirmedCode(visit)
      if (!confirmed) return goTo(visit, `${ROOT}confirm/`, input.next)
      return newPasswordView(visit, input, await findUser(visit.app.db, confirmed.userId))
    },
    async submit(visit, input) {
      const code = (await confirmedCode(visit))?.code
      return code ? finishReset(visit, code, input, `${ROOT}done/`) : goTo(visit, `${ROOT}confirm/`, input.next)
    },
  }),
]

function keepKey(visit: HttpVisit, key: string, { secret }: GoodReset): Promise<void> {
  return transaction(visit, (tx) => shownKey.write(tx, { key, secretId: secret.id }, secret.expiresAt))
}

/** The good key that the address holds, or stands for. */
async function openLink(visit: HttpVisit): Promise<(GoodReset & { key: string }) | undefined> {
  const { key: named = '' } = visit.params
  const key = named.endsWith(`-${IN_SESSION}`) ? (await shownKey.read(visit))?.key : named
  // A link for another account may have been opened in another tab since this form was shown.
  if (!key || key.split('-')[0] !== named.split('-')[0]) return undefined
  try {
    return { ...(await inspectReset(visit, key)), key }
  } catch (error) {
    if (error instanceof Refusal && error.kind === 'invalid') return undefined
    throw error
  }
}

async function confirmedCode(visit: HttpVisit): Promise<{ code: string; userId: number | null } | undefined> {
  const pending = await requireCode(visit, 'reset_password')
  const shown = await shownKey.read(visit)
  return shown?.secretId === pending.id ? { code: shown.key, userId: pending.userId } : undefined
}

function newPasswordView(visit: HttpVisit, input: PageInput, user: User | null | undefined): Outcome {
  const context = {
    form: new Form(newPasswordFields(visit.app), input),
    action_url: ownLink(visit).path,
    login_name: user && loginNameOf(visit.app, user),
  }
  return { template: NEW_PASSWORD_TEMPLATE, context }
}

async function finishReset(
  visit: HttpVisit,
  key: string,
  { posted, next }: PageInput,
  donePath: string,
): Promise<Outcome> {
  const outcome = await resetPassword(visit, { ...postedPassword(posted), key }, { next })
  flash(visit, 'success', 'account/messages/password_changed', outcome || next ? {} : IS_ON_PAGE)
  if (outcome) return continueLogin(visit, outcome)
  return next ? redirectReply(next) : goTo(visit, donePath)
}
