import { continueLogin } from '../../http/pages/navigation.ts'
import { type Page, page } from '../../http/pages/page.ts'
import { goToReauthentication, reauthenticationContext } from '../../http/pages/reauthentication.ts'
import { resumeAfterReauthentication } from '../../http/pages/run-page.ts'
import { msg } from '../../platform/i18n/index.ts'
import {
  authenticateWithCode,
  authenticateWithKey,
  factorReauthenticator,
  listUsableTypes,
  offerKeyAuthentication,
  reauthenticateWithCode,
} from './authenticate.ts'
import { AUTHENTICATE_STAGE, requireStage, TRUST_STAGE } from './claimant.ts'
import { factorContext } from './factor-data.ts'
import { codeForm, INDEX_PATH, isKeyPosted, keyForm } from './page-parts.ts'
import { isSecondFactor, listFactors } from './store.ts'
import { answerTrust } from './trust.ts'

const indexPage = page({
  path: INDEX_PATH,
  name: 'mfa_index',
  access: 'signed-in',
  menu: {
    label: msg('Two-factor'),
    order: 40,
    isShown: ({ app }) => app.settings.mfa.supportedTypes.length > 0,
  },
  async show({ app, user }) {
    const factors = await listFactors(app.db, user.id)
    const ofType = (wanted: string) => factors.filter(({ type }) => type === wanted).map(factorContext)
    const [totp] = ofType('totp')
    const [recoveryCodes] = ofType('recovery_codes')
    const context = {
      authenticators: { totp, recovery_codes: recoveryCodes, webauthn: ofType('webauthn') },
      is_mfa_enabled: factors.some(isSecondFactor),
      MFA_SUPPORTED_TYPES: app.settings.mfa.supportedTypes,
    }
    return { template: 'mfa/index.html', context }
  },
})

const authenticatePage = page({
  path: '/accounts/2fa/authenticate/',
  name: 'mfa_authenticate',
  access: 'anyone',
  stage: AUTHENTICATE_STAGE,
  async show(visit, input) {
    const { user } = await requireStage(visit, AUTHENTICATE_STAGE)
    const types = await listUsableTypes(visit.app, user.id)
    const context = {
      types,
      form: codeForm(input),
      ...(types.includes('webauthn') && {
        webauthn_form: keyForm(input, [], isKeyPosted(input)),
        js_data: { request_options: await offerKeyAuthentication(visit) },
      }),
    }
    return { template: 'mfa/authenticate.html', context, userType: user.userType }
  },
  async submit(visit, input) {
    const { code, credential } = input.posted
    const byKey = isKeyPosted(input) && visit.app.settings.mfa.supportedTypes.includes('webauthn')
    const outcome = await (byKey ? authenticateWithKey(visit, credential) : authenticateWithCode(visit, code))
    return continueLogin(visit, outcome, input.next)
  },
})

const reauthenticatePage = page({
  path: '/accounts/2fa/reauthenticate/',
  name: 'mfa_reauthenticate',
  access: 'signed-in',
  reauthentication: {
    label: msg('Use a code'),
    flow: factorReauthenticator.id,
    isOffered: async ({ app, user }) => (await listUsableTypes(app, user.id)).some((type) => type !== 'webauthn'),
  },
  async show(visit, input) {
    const types = await listUsableTypes(visit.app, visit.user.id)
    if (types.every((type) => type === 'webauthn')) return goToReauthentication(visit, input.next)
    const context = { ...(await reauthenticationContext(visit)), types, form: codeForm(input) }
    return { template: 'mfa/reauthenticate.html', context }
  },
  async submit(visit, input) {
    await reauthenticateWithCode(visit, input.posted.code)
    return resumeAfterReauthentication(visit, input)
  },
})

export const trustPage: Page = page({
  path: '/accounts/2fa/trust/',
  name: 'mfa_trust',
  access: 'anyone',
  stage: TRUST_STAGE,
  async show(visit) {
    const { user } = await requireStage(visit, TRUST_STAGE)
    const context = { trust_until: Date.now() + visit.app.settings.mfa.trustCookieAge * 1000 }
    return { template: 'mfa/trust.html', context, userType: user.userType }
  },
  submit: async (visit, { posted, next }) =>
    continueLogin(visit, await answerTrust(visit, posted.action === 'trust'), next),
})

export const factorPages: Page[] = [indexPage, authenticatePage, reauthenticatePage]
