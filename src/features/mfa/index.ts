import type { App } from '../../core/app.ts'
import { enrollableTypes, hasPasskeyLogin, hasPasskeySignup, mayRequireMfa } from '../../core/settings/mfa.ts'
import { type Feature, when } from '../../http/feature.ts'
import { factorRoutes, trustRoute } from './api.ts'
import { authenticateStage, factorReauthenticator } from './authenticate.ts'
import { enrolStage } from './enrol.ts'
import { enrolRoutes } from './enrol-api.ts'
import { enrolPage } from './enrol-page.ts'
import { factorNotices } from './notices.ts'
import { factorPages, trustPage } from './pages.ts'
import { recoveryCodeRoutes } from './recovery-codes/api.ts'
import { recoveryCodePages } from './recovery-codes/pages.ts'
import { endSessionsOnPromotion, endSessionsWithoutFactor } from './requirement.ts'
import { resealSecrets } from './sealed-secrets.ts'
import { hasSecondFactor, listFactorRows } from './store.ts'
import { totpRoutes } from './totp/api.ts'
import { totpPages } from './totp/pages.ts'
import { isTrustedBrowser, offersTrust, trustStage } from './trust.ts'
import { checkAddedEmail, demotePasskeys, needsVerifiedEmail } from './unverified-addresses.ts'
import { keyRoutes } from './webauthn/api.ts'
import { keyPages } from './webauthn/pages.ts'
import { passkeyLoginRoutes, passkeySignupRoutes } from './webauthn/passkey-api.ts'
import { passkeyLoginPage, passkeySignupPages } from './webauthn/passkey-pages.ts'
import { passkeySignupStage } from './webauthn/passkeys.ts'

export { factorLockoutKey } from './attempts.ts'
export { authenticateWithCode, authenticateWithKey, offerKeyAuthentication } from './authenticate.ts'
export { AUTHENTICATE_STAGE, TRUST_STAGE } from './claimant.ts'
export { enrolTotp, offerTotpEnrolment } from './enrol.ts'
export { type ImportedFactor, type PreparedFactor, prepareFactor } from './import-factors.ts'
export { revealRecoveryCodes } from './recovery-codes/manage-codes.ts'
export { resetMfa } from './reset-mfa.ts'
export { listFactors } from './store.ts'
export { answerTrust } from './trust.ts'

export function mfaFeature(app: App): Feature {
  const { settings } = app
  const { supportedTypes } = settings.mfa
  const mayRequire = mayRequireMfa(settings)
  const logsInByPasskey = hasPasskeyLogin(settings)
  const signsUpByPasskey = hasPasskeySignup(settings)
  const config = {
    supported_types: supportedTypes,
    passkey_login_enabled: logsInByPasskey,
    passkey_signup_enabled: signsUpByPasskey,
  }

  return {
    stages: [
      authenticateStage,
      ...when(offersTrust(settings), trustStage),
      ...when(signsUpByPasskey, passkeySignupStage),
      ...when(mayRequire, enrolStage),
    ],
    routes: [
      ...factorRoutes,
      ...when(offersTrust(settings), trustRoute),
      ...when(supportedTypes.includes('totp'), ...totpRoutes),
      ...when(supportedTypes.includes('recovery_codes'), ...recoveryCodeRoutes),
      ...when(supportedTypes.includes('webauthn'), ...keyRoutes),
      ...when(logsInByPasskey, ...passkeyLoginRoutes),
      ...when(signsUpByPasskey, ...passkeySignupRoutes),
      ...when(mayRequire, ...enrollableTypes(settings).flatMap((type) => enrolRoutes[type])),
    ],
    pages: [
      ...factorPages,
      ...when(offersTrust(settings), trustPage),
      ...when(supportedTypes.includes('totp'), ...totpPages),
      ...when(supportedTypes.includes('recovery_codes'), ...recoveryCodePages),
      ...when(supportedTypes.includes('webauthn'), ...keyPages),
      ...when(logsInByPasskey, passkeyLoginPage),
      ...when(signsUpByPasskey, ...passkeySignupPages(app)),
      ...when(mayRequire, enrolPage),
    ],
    reauthenticators: [factorReauthenticator],
    listeners: {
      ...(settings.account.emailNotifications && factorNotices),
      'user.claimed': (tx, { user }) => demotePasskeys(tx, user),
      'user.access_changed': endSessionsOnPromotion,
    },
    checkAddedEmail,
    needsVerifiedEmail,
    isTrustedBrowser,
    hasSecondFactor,
    hasOwnWayIn: async (db, userId) =>
      logsInByPasskey && (await listFactorRows(db, userId)).some((row) => row.is_passwordless === 1),
    async afterStart() {
      await endSessionsWithoutFactor(app)
      await resealSecrets(app)
    },
    pageContext: () => ({ PASSKEY_LOGIN_ENABLED: logsInByPasskey, PASSKEY_SIGNUP_ENABLED: signsUpByPasskey }),
    flows: () => when(logsInByPasskey, { id: 'mfa_login_webauthn' }),
    config: () => ({ mfa: config }),
  }
}
