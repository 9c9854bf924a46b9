import type { App } from '../../core/app.ts'
import { Refusal } from '../../core/refusal.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { emailField } from '../../http/pages/fields.ts'
import { Form, type FormField } from '../../http/pages/form.ts'
import { flash, flashFaults, IS_ON_PAGE } from '../../http/pages/messages.ts'
import { goTo } from '../../http/pages/navigation.ts'
import { type Outcome, type Page, page } from '../../http/pages/page.ts'
import { msg } from '../../platform/i18n/index.ts'
import { emailFault } from './faults.ts'
import { addEmail, listOwnAddresses, makePrimary, removeEmail, resendVerification } from './manage-addresses.ts'
import { verifiesByCode } from './send-verification.ts'
import { VERIFY_PATH } from './verification-pages.ts'

const PATH = '/accounts/email/'

/** Faults for which allauth has a message template, which a site may have reworded. */
const FAULT_MESSAGES = {
  cannot_remove_primary_email: 'cannot_delete_primary_email',
  unverified_primary_email: 'unverified_primary_email',
}

export const addressesPage: Page = page({
  path: PATH,
  name: 'account_email',
  access: 'signed-in',
  menu: { label: msg('Email'), order: 20 },
  ajax: { fields: addressFields, data: describeAddresses },
  async show(visit, input) {
    const { changeEmail, maxEmailAddresses: max } = visit.app.settings.account
    const addresses = await describeAddresses(visit)
    const form = new Form(addressFields(visit.app), input)
    const context = {
      form,
      add_email_form: form,
      emailaddresses: addresses,
      emailaddress_radios: addresses.map((emailaddress, index) => ({
        emailaddress,
        id: `email_radio_${index}`,
        checked: emailaddress.primary || addresses.length === 1,
      })),
      current_emailaddress: addresses.find(({ primary }) => primary),
      new_emailaddress: addresses.findLast(({ primary, verified }) => !primary && !verified),
      can_add_email: changeEmail || max === null || addresses.length < max,
    }
    return { template: changeEmail ? 'account/email_change.html' : 'account/email.html', context }
  },
  async submit(visit, { posted }) {
    if ('action_add' in posted) {
      const { email, isMailed } = await addEmail(visit, posted.email)
      if (isMailed) return announceMail(visit, email)
      flashFaults(visit, [emailFault('verification_not_sent')])
      return goTo(visit, PATH)
    }
    try {
      return await actOnAddress(visit, posted)
    } catch (error) {
      if (!(error instanceof Refusal) || (error.kind !== 'invalid' && error.kind !== 'forbidden')) throw error
      const [, template] = Object.entries(FAULT_MESSAGES).find(([code]) => error.has(code)) ?? []
      if (template) flash(visit, 'error', `account/messages/${template}`, { email: posted.email })
      else flashFaults(visit, error.faults)
      return goTo(visit, PATH)
    }
  },
})

function addressFields(app: App): FormField[] {
  return [emailField(app, { label: msg('New email address') })]
}

async function describeAddresses(visit: SignedInVisit) {
  return (await listOwnAddresses(visit)).map(({ email, isVerified, isPrimary, isStored }) => ({
    email,
    verified: isVerified,
    primary: isPrimary,
    awaits_code: !isStored,
  }))
}

async function actOnAddress(visit: HttpVisit & SignedInVisit, posted: Record<string, string>): Promise<Outcome> {
  if ('action_send' in posted) return announceMail(visit, await resendVerification(visit, posted.email))
  if ('action_remove' in posted) {
    flash(visit, 'success', 'account/messages/email_deleted', { email: await removeEmail(visit, posted.email) })
  } else if ('action_primary' in posted) {
    flash(visit, 'success', 'account/messages/primary_email_set', { email: await makePrimary(visit, posted.email) })
  }
  return goTo(visit, PATH)
}

function announceMail(visit: HttpVisit, email: string): Outcome {
  const isCode = verifiesByCode(visit.app)
  flash(visit, 'info', 'account/messages/email_confirmation_sent', { email, ...(isCode && IS_ON_PAGE) })
  return goTo(visit, isCode ? VERIFY_PATH : PATH)
}
