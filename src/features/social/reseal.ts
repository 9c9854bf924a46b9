import { setImmediate as yieldToRequests } from 'node:timers/promises'
import type { App } from '../../core/app.ts'
import { APP_PURPOSE, listAppRows } from './app-store.ts'
import { TOKEN_PURPOSE } from './token-store.ts'

const BATCH_ACCOUNTS = 200

/** Moves apps and tokens to the present `SECRET_KEY`, so that dropping a fallback loses none. */
export async function resealProviderSecrets(app: App): Promise<void> {
  const { settings, log } = app
  if (settings.secretKeyFallbacks.length === 0) return

  await resealApps(app)
  await resealTokens(app)
  log.info({}, 'Provider apps and tokens are encrypted with the present SECRET_KEY')
}

async function resealApps({ db, keyring }: App): Promise<void> {
  for (const { id, sealed_secrets: old } of await listAppRows(db)) {
    const sealed = keyring.reseal(APP_PURPOSE, old)
    const unchanged = db.updateTable('anteroom_social_apps').where('id', '=', id).where('sealed_secrets', '=', old)
    if (sealed) await unchanged.set({ sealed_secrets: sealed }).execute()
  }
}

async function resealTokens({ db, keyring }: App): Promise<void> {
  const tokens = db.selectFrom('anteroom_social_tokens')
  for (let after = 0; ; await yieldToRequests()) {
    const rest = tokens.where('account_id', '>', after)
    const ids = await rest.select('account_id').orderBy('account_id').limit(BATCH_ACCOUNTS).execute()
    const last = ids.at(-1)?.account_id
    if (last === undefined) return

    for (const row of await rest.where('account_id', '<=', last).selectAll().execute()) {
      const sealed = keyring.reseal(TOKEN_PURPOSE, row.sealed_tokens)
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
