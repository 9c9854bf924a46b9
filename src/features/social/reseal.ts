import { setImmediate as yieldToRequests } from 'node:timers/promises'
import type { App } from '../../core/app.ts'
import type { Db } from '../../core/schema/tables.ts'
import { describeLostKey, type Keyring } from '../../platform/crypto/keyring.ts'
import { APP_PURPOSE, listAppRows } from './app-store.ts'
import { TOKEN_PURPOSE } from './token-store.ts'

const BATCH_ACCOUNTS = 200

type Reseal = Keyring['reseal']

/** Moves apps and tokens to the present `SECRET_KEY`, so that dropping a fallback loses none. */
export async function resealProviderSecrets({ db, keyring, settings, log }: App): Promise<void> {
  if (settings.secretKeyFallbacks.length === 0) return

  let unreadable = 0
  const reseal: Reseal = (purpose, old) => {
    const sealed = keyring.reseal(purpose, old)
    if (!sealed && keyring.unseal(purpose, old) === undefined) unreadable++
    return sealed
  }
  await resealApps(db, reseal)
  await resealTokens(db, reseal)

  if (unreadable > 0) log.error({ unreadable }, describeLostKey('Provider apps or tokens'))
  else log.info({}, 'Provider apps and tokens are encrypted with the present SECRET_KEY')
}

async function resealApps(db: Db, reseal: Reseal): Promise<void> {
  for (const { id, sealed_secrets: old } of await listAppRows(db)) {
    const sealed = reseal(APP_PURPOSE, old)
    const unchanged = db.updateTable('anteroom_social_apps').where('id', '=', id).where('sealed_secrets', '=', old)
    if (sealed) await unchanged.set({ sealed_secrets: sealed }).execute()
  }
}

async function resealTokens(db: Db, reseal: Reseal): Promise<void> {
  const tokens = db.selectFrom('anteroom_social_tokens')
  for (let after = 0; ; await yieldToRequests()) {
    const rest = tokens.where('account_id', '>', after)
    const ids = await rest.select('account_id').orderBy('account_id').limit(BATCH_ACCOUNTS).execute()
    const last = ids.at(-1)?.account_id
    if (last === undefined) return

    for (const row of await rest.where('account_id', '<=', last).selectAll().execute()) {
      const sealed = reseal(TOKEN_PURPOSE, row.sealed_tokens)
      if (!sealed) continue
      // A refresh that is under way must find its row unchanged, and seals it anew by itself.
      await db
        .updateTable('anteroom_social_tokens')
        .set({ sealed_tokens: sealed })
        .where('account_id', '=', row.account_id)
        .where('sealed_tokens', '=', row.sealed_tokens)
        .where('leased_until', '<=', Date.now())
        .execute()
    }
    after = last
  }
}
