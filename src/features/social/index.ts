import type { App } from '../../core/app.ts'
import { publicPath } from '../../core/site.ts'
import type { Visit } from '../../core/visit.ts'
import { redirectReply } from '../../http/endpoint.ts'
import { type Feature, type Flow, when } from '../../http/feature.ts'
import { type Page, page, plainPage } from '../../http/pages/page.ts'
import type { ProviderApp } from '../../platform/oauth/index.ts'
import { listProviderAccounts } from './account-store.ts'
import { socialRoutes } from './api.ts'
import { connectionsPage } from './connections-page.ts'
import { redirectEndpoint, redirectSpecification } from './departure.ts'
import { byName, describeProvider, describeProviderOf } from './describe.ts'
import { dummyPage } from './dummy-page.ts'
import { CANCELLED_PATH, CONNECTIONS_PATH, SIGNUP_PATH } from './endings.ts'
import { socialListeners } from './listeners.ts'
import { findPendingSignup } from './pending-signup.ts'
import { providerButtons, providerPages } from './provider-pages.ts'
import { listProviders, loadProviders, openRegistry } from './registry.ts'
import { resealProviderSecrets } from './reseal.ts'
import { signupPage } from './signup-page.ts'
import { tokenPages } from './token-pages.ts'

export { insertProviderAccount, listProviderAccounts } from './account-store.ts'
export { insertStoredApp, type NewStoredApp, type StoredApp } from './app-store.ts'
export { disconnect } from './connections.ts'
export { acceptProviderCode, acceptProviderToken, type ClientOutcome } from './credentials.ts'
export { describeAccount } from './describe.ts'
export { createSocial } from './from-code.ts'
export { unlink } from './links.ts'
export { deleteStoredApp, type ListedApp, listProviderChoices, listStoredApps, saveStoredApp } from './manage-apps.ts'
export { dropPendingSignup } from './pending-signup.ts'
export type { Social } from './public.ts'
export { findProvider, loadProviders } from './registry.ts'
export { beginProviderLogin } from './round-trip.ts'
export { confirmSignup } from './sign-up.ts'
export { toTokenRow } from './token-store.ts'

const ERROR_PATH = '/accounts/3rdparty/login/error/'

/** Where older versions of allauth had these pages. */
const MOVED = {
  '/accounts/social/connections/': CONNECTIONS_PATH,
  '/accounts/social/signup/': SIGNUP_PATH,
  '/accounts/social/login/cancelled/': CANCELLED_PATH,
  '/accounts/social/login/error/': ERROR_PATH,
}

export async function socialFeature(app: App): Promise<Feature> {
  await openRegistry(app)
  const hasBrowsers = app.settings.headless.clients.includes('browser')
  return {
    routes: socialRoutes,
    endpoints: when(hasBrowsers, redirectEndpoint),
    specification: hasBrowsers ? redirectSpecification : undefined,
    pages: socialPages(app),
    listeners: socialListeners(app),
    expiringTables: ['anteroom_social_attempts', 'anteroom_social_spent_tokens'],
    hasOwnWayIn: async (db, userId) => (await listProviderAccounts(db, userId)).length > 0,
    afterStart: () => resealProviderSecrets(app),
    flows,
    async config(visit) {
      const providers = byName(offeredTo(visit, await loadProviders(app)))
      return { socialaccount: { providers: providers.map(describeProvider) } }
    },
    async pageContext() {
      const buttons = providerButtons(app, await listProviders(app))
      return { SOCIALACCOUNT_ENABLED: buttons.length > 0, socialaccount_providers: buttons }
    },
  }
}

function socialPages(app: App): Page[] {
  return [
    connectionsPage,
    signupPage,
    plainPage(CANCELLED_PATH, 'socialaccount_login_cancelled', 'socialaccount/login_cancelled.html'),
    plainPage(ERROR_PATH, 'socialaccount_login_error', 'socialaccount/authentication_error.html', 401),
    ...Object.entries(MOVED).map(([path, target]) =>
      page({ path, access: 'anyone', show: () => redirectReply(publicPath(app, target), 301) }),
    ),
    ...when(app.settings.socialaccount.providers.dummy, dummyPage),
    ...tokenPages,
    ...providerPages(app),
  ]
}

/** An app has no browser to send anywhere. */
function offeredTo({ client }: Visit, providers: ProviderApp[]): ProviderApp[] {
  return providers.filter(
    ({ supportsToken, supportsRedirect }) => supportsToken || (supportsRedirect && client !== 'app'),
  )
}

async function flows(visit: Visit): Promise<Flow[]> {
  const providers = await listProviders(visit.app)
  const flowOf = (id: string, capable: ProviderApp[]): Flow[] =>
    when(capable.length > 0, { id, providers: [...new Set(capable.map((each) => each.id))] })
  const offered = [
    ...flowOf('provider_redirect', visit.client === 'app' ? [] : providers.filter((each) => each.supportsRedirect)),
    ...flowOf(
      'provider_token',
      providers.filter((each) => each.supportsToken),
    ),
  ]

  const pending = providers.length > 0 ? await findPendingSignup(visit) : undefined
  if (!pending) return offered
  const provider = describeProviderOf(providers, pending.proof.provider)
  return [...offered, { id: 'provider_signup', provider, is_pending: true }]
}
