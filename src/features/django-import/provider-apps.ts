import { insertMany, originOf, readRequiredText, readText, reasonOf, type StagedRow } from '../bulk-import/index.ts'
import { insertStoredApp, type NewStoredApp } from '../social/index.ts'
import { type Reading, readJsonObject } from './site.ts'

const APPS = 'provider apps'
/** Some are private keys. */
const LONGEST_SECRET = 100_000

/** Each is brought once: what happens to it afterwards, here or in the source, is left alone. Gives their providers. */
export async function bringApps(reading: Reading): Promise<Set<string>> {
  const { staging, tally } = reading
  const providers = new Set<string>()
  for (const row of staging.rows('socialaccount_socialapp')) {
    try {
      const stored = readApp(row)
      reading.clientIds.set(row.key, stored.clientId)
      const origin = originOf(stored.provider, stored.providerId, stored.clientId)
      const isFirstTime = (await insertMany(reading, 'anteroom_imported_apps', [{ origin }], ['origin'])).length > 0
      tally.count(APPS, isFirstTime && (await insertStoredApp(reading, stored)) ? 'added' : 'unchanged')

      const provider = stored.providerId || stored.provider
      if (providers.has(provider))
        tally.note(
          row.place,
          `Another app is for ${provider} too. If they served different sites, delete those of the other sites.`,
        )
      providers.add(provider)
    } catch (error) {
      tally.leaveOut(APPS, row.place, reasonOf(error))
    }
  }
  return providers
}

/** Sites often keep their apps in settings.py, which no import reads. */
export async function reportMissingApps({ db, tally }: Reading, known: string[]): Promise<void> {
  const used = db.selectFrom('anteroom_social_accounts').select('provider').distinct().orderBy('provider')
  for (const { provider } of await used.execute()) {
    if (known.includes(provider)) continue
    tally.remarks.add(`Users log in through "${provider}", which has no app here. Add it to SOCIALACCOUNT_PROVIDERS.`)
  }
}

function readApp({ values }: StagedRow): NewStoredApp {
  return {
    provider: readRequiredText('provider', values.provider, 200),
    providerId: readText('provider_id', values.provider_id, 200),
    name: readText('name', values.name),
    clientId: readText('client_id', values.client_id, 200),
    secret: readText('secret', values.secret, LONGEST_SECRET),
    key: readText('key', values.key, LONGEST_SECRET),
    settings: readJsonObject('settings', values.settings),
  }
}
