import { displayName } from './display.ts'
import { ProviderError } from './errors.ts'
import { checkUid, vouchesFor } from './identity.ts'
import { isObject, isTrue, type Json, parseJson, textAt } from './json.ts'
import type { Identity, ProviderApp } from './provider-app.ts'
import type { ProviderSettings } from './settings.ts'

const NAME = 'Dummy'

/** For development: it believes whatever its form at `formUrl`, or a token of plain JSON, says. */
export function dummyApp(settings: ProviderSettings, formUrl: string): ProviderApp {
  return {
    id: 'dummy',
    provider: 'dummy',
    name: NAME,
    server: 'dummy',
    clientId: '',
    clientIds: [],
    hidden: false,
    emailAuthentication: settings.EMAIL_AUTHENTICATION || undefined,
    path: 'dummy',
    supportsRedirect: true,
    supportsToken: true,
    openidConfigurationUrl: undefined,
    sentOnce: [],
    begin: async ({ state }) => ({ url: `${formUrl}?state=${state}`, attempt: { appId: 'dummy', clientId: '' } }),
    async complete({ parameters }) {
      if (parameters.get('action') === 'cancel') throw new ProviderError('cancelled', 'dummy: cancelled')
      return { identity: believe(Object.fromEntries(parameters), settings) }
    },
    verifyToken: async ({ idToken = '' }) => ({ identity: believe(parseJson(idToken), settings) }),
    refresh: () => Promise.reject(new ProviderError('invalid_token', 'dummy: there are no tokens')),
  }
}

function believe(claims: Json | undefined, settings: ProviderSettings): Identity {
  const text = (name: string): string | undefined => textAt(claims, name)?.trim()
  const id = text('id') ?? ''
  if (!isObject(claims) || !/^-?\d+$/.test(id)) throw new ProviderError('invalid_token', 'dummy: the id is no integer')

  const isTicked = (name: string): boolean => claims[name] === 'on' || isTrue(claims[name])
  const [email, username, phone] = [text('email'), text('username'), text('phone')]
  const [firstName, lastName] = [text('first_name'), text('last_name')]
  const verified = isTicked('email_verified') || vouchesFor(settings.VERIFIED_EMAIL ?? false, email ?? '')
  const extraData = { id, email, username, first_name: firstName, last_name: lastName, phone }
  return {
    uid: checkUid(id.replace(/^(-?)0+(?=\d)/, '$1')),
    emails: email ? [{ email, verified, primary: true }] : [],
    username,
    firstName,
    lastName,
    phone,
    isPhoneVerified: isTicked('phone_verified'),
    extraData,
    display: displayName(extraData, NAME),
  }
}
