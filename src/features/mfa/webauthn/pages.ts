import type { Factor } from '../../../core/declarations/mfa.ts'
import { Refusal } from '../../../core/refusal.ts'
import { publicPath } from '../../../core/site.ts'
import type { SignedInVisit } from '../../../core/visit.ts'
import { redirectReply } from '../../../http/endpoint.ts'
import type { HttpVisit } from '../../../http/http-visit.ts'
import { Form } from '../../../http/pages/form.ts'
import { flash } from '../../../http/pages/messages.ts'
import { goTo } from '../../../http/pages/navigation.ts'
import { type Page, page } from '../../../http/pages/page.ts'
import { goToReauthentication, reauthenticationContext } from '../../../http/pages/reauthentication.ts'
import { resumeAfterReauthentication } from '../../../http/pages/run-page.ts'
import { msg } from '../../../platform/i18n/index.ts'
import { factorReauthenticator, reauthenticateWithKey } from '../authenticate.ts'
import { factorContext } from '../factor-data.ts'
import { keyForm, keyNameField, newKeyFields, orBackToIndex, postedKey, showAdded } from '../page-parts.ts'
import { findKey, listKeys, removeKeys, renameKey } from './manage-keys.ts'
import { offerKeyCreation, registerKey } from './register-key.ts'
import { offerKeyRequest } from './use-key.ts'

const LIST_PATH = '/accounts/2fa/webauthn/'

async function requireKey(visit: HttpVisit & SignedInVisit): Promise<Factor> {
  const key = await findKey(visit, visit.params.id)
  if (!key) throw new Refusal('not-found')
  return key
}

async function hasKeys(visit: SignedInVisit): Promise<boolean> {
  return (await listKeys(visit)).length > 0
}

export const keyPages: Page[] = [
  page({
    path: LIST_PATH,
    name: 'mfa_list_webauthn',
    access: 'signed-in',
    async show(visit) {
      const authenticators = (await listKeys(visit)).map((key) => ({
        ...factorContext(key),
        edit_url: publicPath(visit.app, `${LIST_PATH}keys/${key.id}/edit/`),
        remove_url: publicPath(visit.app, `${LIST_PATH}keys/${key.id}/remove/`),
      }))
      return { template: 'mfa/webauthn/authenticator_list.html', context: { authenticators } }
    },
  }),
  page({
    path: `${LIST_PATH}add/`,
    name: 'mfa_add_webauthn',
    access: 'recent',
    show: (visit, input) =>
      orBackToIndex(visit, async () => {
        const options = await offerKeyCreation(visit, visit, false)
        const context = { form: keyForm(input, newKeyFields(visit.app)), js_data: { creation_options: options } }
        return { template: 'mfa/webauthn/add_form.html', context }
      }),
    submit: (visit, input) =>
      orBackToIndex(visit, async () => showAdded(visit, await registerKey(visit, visit, postedKey(input)), input.next)),
  }),
  page({
    path: `${LIST_PATH}keys/:id/edit/`,
    name: 'mfa_edit_webauthn',
    access: 'recent',
    async show(visit, input) {
      const authenticator = factorContext(await requireKey(visit))
      const form = new Form([{ ...keyNameField, required: true, value: String(authenticator.name) }], input)
      return { template: 'mfa/webauthn/edit_form.html', context: { authenticator, form } }
    },
    async submit(visit, { posted, next }) {
      await renameKey(visit, { id: visit.params.id, name: posted.name })
      return next ? redirectReply(next) : goTo(visit, LIST_PATH)
    },
  }),
  page({
    path: `${LIST_PATH}keys/:id/remove/`,
    name: 'mfa_remove_webauthn',
    access: 'recent',
    async show(visit, input) {
      const context = { authenticator: factorContext(await requireKey(visit)), form: new Form([], input) }
      return { template: 'mfa/webauthn/authenticator_confirm_delete.html', context }
    },
    async submit(visit, { next }) {
      await removeKeys(visit, [(await requireKey(visit)).id])
      flash(visit, 'success', 'mfa/messages/webauthn_removed')
      return next ? redirectReply(next) : goTo(visit, LIST_PATH)
    },
  }),
  page({
    path: `${LIST_PATH}reauthenticate/`,
    name: 'mfa_reauthenticate_webauthn',
    access: 'signed-in',
    reauthentication: {
      label: msg('Use a security key or passkey'),
      flow: factorReauthenticator.id,
      isOffered: hasKeys,
    },
    async show(visit, input) {
      if (!(await hasKeys(visit))) return goToReauthentication(visit, input.next)
      const context = {
        ...(await reauthenticationContext(visit)),
        form: keyForm(input),
        js_data: { request_options: await offerKeyRequest(visit, visit) },
      }
      return { template: 'mfa/webauthn/reauthenticate.html', context }
    },
    async submit(visit, input) {
      await reauthenticateWithKey(visit, input.posted.credential)
      return resumeAfterReauthentication(visit, input)
    },
  }),
]
