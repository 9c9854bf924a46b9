import { publicPath } from '../../core/site.ts'
import { redirectReply } from '../../http/endpoint.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import { codeField, phoneField } from '../../http/pages/fields.ts'
import { Form } from '../../http/pages/form.ts'
import { flash, IS_ON_PAGE } from '../../http/pages/messages.ts'
import { continueLogin, goTo } from '../../http/pages/navigation.ts'
import { type Page, page } from '../../http/pages/page.ts'
import { loginUrl } from '../../http/pages/site-map.ts'
import { msg } from '../../platform/i18n/index.ts'
import { canCorrectNumber, changePhone, correctNumber } from './change-phone.ts'
import { PHONE_STAGE } from './send-code.ts'
import { canResendPhoneCode, requirePhoneStep, resendPhoneCode, verifyPhone } from './verify-phone.ts'

const VERIFY_PATH = '/accounts/phone/verify/'
const CHANGE_PATH = '/accounts/phone/change/'

async function announceText(visit: HttpVisit): Promise<void> {
  const phone = (await requirePhoneStep(visit)).pending?.recipient
  if (phone) flash(visit, 'info', 'account/messages/phone_verification_sent', { phone, ...IS_ON_PAGE })
}

export const phonePages: Page[] = [
  page({
    path: VERIFY_PATH,
    name: 'account_verify_phone',
    access: 'anyone',
    stage: PHONE_STAGE,
    announce: announceText,
    fallback: ({ app, user }) => (user ? publicPath(app, CHANGE_PATH) : loginUrl(app)),
    async show(visit, input) {
      const { app } = visit
      const { login, pending } = await requirePhoneStep(visit)
      const isChange = input.posted.action === 'change'
      const changeForm = new Form([phoneField(app)], input, isChange)
      if (!pending) return { template: 'account/phone_required.html', context: { form: changeForm } }

      const code = { ...codeField(app, app.settings.account.phoneVerificationCodeFormat), autofocus: !isChange }
      const form = new Form([code], input, input.isPost && !isChange)
      const context = {
        form,
        verify_form: form,
        change_form: changeForm,
        phone: pending.recipient,
        can_resend: canResendPhoneCode(visit, pending),
        can_change: login && (await canCorrectNumber(visit, login, pending)),
        cancel_url: login ? undefined : publicPath(app, CHANGE_PATH),
      }
      return { template: 'account/confirm_phone_verification_code.html', context }
    },
    async submit(visit, { posted, next }) {
      if (posted.action === 'resend' || posted.action === 'change') {
        const phone = await (posted.action === 'resend' ? resendPhoneCode(visit) : correctNumber(visit, posted.phone))
        flash(visit, 'info', 'account/messages/phone_verification_sent', { phone })
        return goTo(visit, VERIFY_PATH, next)
      }

      const { phone, outcome } = await verifyPhone(visit, posted.code)
      flash(visit, 'success', 'account/messages/phone_verified', { phone })
      if (outcome) return continueLogin(visit, outcome, next)
      return next ? redirectReply(next) : goTo(visit, CHANGE_PATH)
    },
  }),
  page({
    path: CHANGE_PATH,
    name: 'account_change_phone',
    access: 'signed-in',
    menu: { label: msg('Phone'), order: 25, covers: '/accounts/phone/' },
    show: ({ app, user }, input) => ({
      template: 'account/phone_change.html',
      context: {
        form: new Form([phoneField(app)], input),
        phone: user.phone,
        phone_verified: user.isPhoneVerified,
        logs_in_by_text: app.settings.account.loginByCodeEnabled && app.settings.account.loginMethods.includes('phone'),
      },
    }),
    async submit(visit, { posted, next }) {
      await changePhone(visit, posted.action === 'verify' ? (visit.user.phone ?? '') : posted.phone)
      await announceText(visit)
      return goTo(visit, VERIFY_PATH, next)
    },
  }),
]
