import type { App } from '../../core/app.ts'
import { redirectReply } from '../../http/endpoint.ts'
import { Form, type FormField } from '../../http/pages/form.ts'
import { flash } from '../../http/pages/messages.ts'
import { goTo } from '../../http/pages/navigation.ts'
import { type Page, page } from '../../http/pages/page.ts'
import { goToReauthentication, reauthenticationContext } from '../../http/pages/reauthentication.ts'
import { resumeAfterReauthentication } from '../../http/pages/run-page.ts'
import { msg } from '../../platform/i18n/index.ts'
import { changePassword } from './change-password.ts'
import type { NewPassword } from './new-password.ts'
import { passwordReauthenticator, reauthenticateWithPassword } from './reauthenticate.ts'
import { describePasswordRules } from './rules-text.ts'

const CHANGE_PATH = '/accounts/password/change/'
const SET_PATH = '/accounts/password/set/'

export const passwordField: FormField = {
  name: 'password',
  type: 'password',
  label: msg('Password'),
  autocomplete: 'current-password',
}

export function newPasswordFields(app: App, { isFirst = false } = {}): [FormField, FormField] {
  const shared = { type: 'password', autocomplete: 'new-password' }
  return [
    {
      ...shared,
      ...describePasswordRules(app),
      name: 'password1',
      label: isFirst ? msg('Password') : msg('New password'),
      answersFor: ['password', 'new_password'],
    },
    { ...shared, name: 'password2', label: isFirst ? msg('Password again') : msg('New password again') },
  ]
}

export function postedPassword(posted: Record<string, string>): NewPassword {
  return { password: posted.password1, confirmation: posted.password2 ?? '' }
}

function changeFields(app: App): FormField[] {
  const current = { name: 'oldpassword', label: msg('Current password'), answersFor: ['current_password'] }
  return [{ ...passwordField, ...current }, ...newPasswordFields(app)]
}

export const passwordPages: Page[] = [
  page({
    path: CHANGE_PATH,
    name: 'account_change_password',
    access: 'signed-in',
    menu: { label: msg('Password'), order: 30, covers: '/accounts/password/' },
    ajax: { fields: changeFields },
    show(visit, input) {
      if (!visit.user.hasPassword) return goTo(visit, SET_PATH, input.next)
      return {
        template: 'account/password_change.html',
        context: { form: new Form(changeFields(visit.app), input) },
      }
    },
    async submit(visit, { posted, next }) {
      if (!visit.user.hasPassword) return goTo(visit, SET_PATH, next)
      await changePassword(visit, { ...postedPassword(posted), currentPassword: posted.oldpassword })
      flash(visit, 'success', 'account/messages/password_changed')
      return next ? redirectReply(next) : goTo(visit, CHANGE_PATH)
    },
  }),
  page({
    path: SET_PATH,
    name: 'account_set_password',
    access: 'signed-in',
    ajax: { fields: (app) => newPasswordFields(app, { isFirst: true }) },
    show(visit, input) {
      if (visit.user.hasPassword) return goTo(visit, CHANGE_PATH, input.next)
      const form = new Form(newPasswordFields(visit.app, { isFirst: true }), input)
      return { template: 'account/password_set.html', context: { form } }
    },
    async submit(visit, { posted, next }) {
      if (visit.user.hasPassword) return goTo(visit, CHANGE_PATH, next)
      await changePassword(visit, postedPassword(posted))
      flash(visit, 'success', 'account/messages/password_set')
      return next ? redirectReply(next) : goTo(visit, CHANGE_PATH)
    },
  }),
  page({
    path: '/accounts/reauthenticate/',
    name: 'account_reauthenticate',
    access: 'signed-in',
    reauthentication: { label: msg('Use your password'), flow: passwordReauthenticator.id },
    async show(visit, input) {
      if (!visit.user.hasPassword) return goToReauthentication(visit, input.next)
      const context = {
        ...(await reauthenticationContext(visit)),
        form: new Form([{ ...passwordField, autofocus: true }], input),
      }
      return { template: 'account/reauthenticate.html', context }
    },
    async submit(visit, input) {
      await reauthenticateWithPassword(visit, input.posted.password)
      return resumeAfterReauthentication(visit, input)
    },
  }),
]
