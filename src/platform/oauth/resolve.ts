import { nearestName } from '../nearest-name.ts'
import { type AppSource, checkSharedKeys } from './app-settings.ts'
import { CATALOGUE } from './catalogue/index.ts'
import { LEFT_OUT } from './catalogue/left-out.ts'
import { type AppConfig, createClient } from './client.ts'
import { configureApp } from './configure.ts'
import type { ProviderDefinition } from './definition.ts'
import { ProviderError, ProviderSettingsError } from './errors.ts'
import type { AppOptions, ProviderApp } from './provider-app.ts'
import type { AppRecord, ProviderSettings } from './settings.ts'
import { discoveryDocumentUrl, fill } from './urls.ts'

const SETTING = 'SOCIALACCOUNT_PROVIDERS'

export function buildApps(providers: [string, ProviderSettings][], options: AppOptions): ProviderApp[] {
  const owners = new Map<string, { server: string; key: string }>()

  return providers.flatMap(([provider, shared]) => {
    const sharedKey = `${SETTING}.${provider}`
    const definition = findDefinition(provider, sharedKey, options)
    checkSharedKeys(definition, shared, sharedKey)

    return listRecords(shared).map(([name, record]) => {
      const source = { record, recordKey: `${sharedKey}.${name}`, shared, sharedKey }
      const config = configureApp(definition, source, options.queryEmail ?? false)

      // Accounts are stored by id and uid, so one server's user 1 would log in as the other's.
      const owner = owners.get(config.id) ?? { server: serverOf(config), key: source.recordKey }
      if (owner.server !== serverOf(config)) {
        config.app.refuse(
          'provider_id',
          `must differ from that of ${owner.key} ("${config.id}"), which is another server.`,
        )
      }
      owners.set(config.id, owner)
      return present(config, source, options)
    })
  })
}

export function buildApp(
  provider: string,
  record: AppRecord,
  shared: ProviderSettings,
  options: AppOptions,
): ProviderApp {
  const source = { record, recordKey: `${provider} app`, shared, sharedKey: `${SETTING}.${provider}` }
  const definition = findDefinition(provider, provider, options)
  return present(configureApp(definition, source, options.queryEmail ?? false), source, options)
}

export function listDefinitions(options: AppOptions): ProviderDefinition[] {
  return [...new Map([...CATALOGUE, ...(options.customProviders ?? [])].map((each) => [each.id, each])).values()]
}

function findDefinition(id: string, key: string, options: AppOptions): ProviderDefinition {
  const definitions = listDefinitions(options)
  const definition = definitions.find((candidate) => candidate.id === id)
  if (definition) return definition

  const reason = LEFT_OUT.get(id)
  if (reason) throw new ProviderSettingsError(key, `is not supported: ${reason}.`)

  const ids = definitions.map((candidate) => candidate.id)
  const meant = ids.find((known) => known === `${id}_oauth2`) ?? nearestName(id, [...ids, 'dummy'])
  const advice = meant ? `did you mean ${meant}?` : 'use openid_connect or oauth2, or define it.'
  throw new ProviderSettingsError(key, `is not a known provider; ${advice}`)
}

function listRecords({ APP, APPS, SERVERS }: ProviderSettings): [string, AppRecord][] {
  if (APPS) return APPS.map((record, index) => [`APPS[${index}]`, record])
  if (!SERVERS) return APP ? [['APP', APP]] : []

  return SERVERS.map(({ id, name, server_url, token_auth_method, APP: record }, index) => [
    `SERVERS[${index}].APP`,
    { name, ...record, provider_id: id, settings: { server_url, token_auth_method, ...record?.settings } },
  ])
}

function serverOf({ definition, app }: AppConfig): string {
  const { id, discoveryUrl, tokenUrl = '' } = definition
  return `${id} ${discoveryUrl ? discoveryDocumentUrl(fill(discoveryUrl, app)) : new URL(fill(tokenUrl, app)).origin}`
}

function pathOf({ definition, id }: AppConfig, options: AppOptions): string {
  const slug =
    (definition.id === 'openid_connect' ? options.oidcUrlPrefix : undefined) ?? definition.slug ?? definition.id
  return definition.generic ? [slug, id].filter(Boolean).join('/') : slug
}

function present(config: AppConfig, { record, shared }: AppSource, options: AppOptions): ProviderApp {
  const { definition, app } = config
  const { discoveryUrl, jwksUrl, accessTokenAudience } = definition
  const client = createClient(config, options)

  /** Loads oauth4webapi and jose at the first login, and names the app in whatever goes wrong. */
  async function run<T>(step: (login: typeof import('./login.ts')) => Promise<T>): Promise<T> {
    try {
      return await step(await import('./login.ts'))
    } catch (error) {
      throw error instanceof ProviderError ? new ProviderError(error.reason, `${config.id}: ${error.message}`) : error
    }
  }

  return {
    id: config.id,
    provider: definition.id,
    name: config.name,
    server: serverOf(config),
    clientId: app.clientId,
    clientIds: config.clientIds,
    hidden: record.settings?.hidden ?? false,
    // At provider level, false does not overrule the global setting.
    emailAuthentication: record.settings?.email_authentication ?? (shared.EMAIL_AUTHENTICATION || undefined),
    path: pathOf(config, options),
    supportsRedirect: definition.redirect ?? true,
    supportsToken: Boolean(discoveryUrl || jwksUrl || accessTokenAudience || config.trustAccessToken),
    openidConfigurationUrl: discoveryUrl && discoveryDocumentUrl(fill(discoveryUrl, app)),
    sentOnce: definition.sentOnce ?? [],
    begin: (input) => run((login) => login.begin(client, input)),
    complete: (input) => run((login) => login.complete(client, input)),
    verifyToken: (input) => run((login) => login.verifyToken(client, input)),
    refresh: (refreshToken) => run((login) => login.refresh(client, refreshToken)),
  }
}
