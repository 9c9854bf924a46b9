import type { App } from '../../core/app.ts'
import { hasPhones } from '../../core/settings/derived.ts'
import { type Feature, when } from '../../http/feature.ts'
import { findRestLogin } from './caller.ts'
import { restEndpoints } from './endpoints.ts'
import { jwtRoutes } from './jwt-routes.ts'
import { loginCodeRoutes, passwordLoginRoute } from './login.ts'
import { logoutRoutes } from './logout.ts'
import { mfaRoutes } from './mfa.ts'
import { passwordRoutes } from './password.ts'
import { phoneRoutes } from './phone.ts'
import { providerAccountRoutes } from './provider-accounts.ts'
import { providerRoutes } from './providers.ts'
import { registrationRoutes } from './registration.ts'
import { noteSignup } from './resend-verification.ts'
import type { RestRoute } from './route.ts'
import { userRoutes } from './user.ts'

export { importRestKeys } from './import-keys.ts'
export { refuseInRestShape } from './refusals.ts'

export function restAuthFeature(app: App): Feature {
  const prefix = app.settings.restAuthPrefix
  if (prefix === null) return {}

  const routes = routesOf(app)
  return {
    endpoints: restEndpoints(prefix, routes),
    findLogin: findRestLogin,
    specification: async () => (await import('./specification.ts')).describeRoutes(app, prefix, routes),
    noteSignup: (email, outcome) => noteSignup(app, email, outcome),
    expiringTables: ['anteroom_contested_addresses'],
  }
}

function routesOf(app: App): RestRoute[] {
  const { settings } = app
  return [
    ...when(!settings.socialaccount.only, ...registrationRoutes(app), passwordLoginRoute(app), ...passwordRoutes(app)),
    ...loginCodeRoutes(app),
    ...when(hasPhones(settings), ...phoneRoutes(app)),
    ...mfaRoutes(app),
    ...providerRoutes(app),
    ...providerAccountRoutes,
    ...logoutRoutes(app),
    ...userRoutes,
    ...when(settings.restAuth.USE_JWT, ...jwtRoutes),
  ]
}
