import { setImmediate as yieldToRequests } from 'node:timers/promises'
import { z } from 'zod'
import type { App } from '../../core/app.ts'
import { describeLostKey } from '../../platform/crypto/keyring.ts'
import { type FactorContent, type FactorRow, listSealedRows, replaceSealedSecret } from './store.ts'

const PURPOSE = 'factor'

const totpSchema = z.object({
  secret: z.string(),
  /** Absent where they were never recorded, as in Django. The settings then say. */
  digits: z.number().optional(),
  period: z.number().optional(),
  /** The time steps whose codes were used, and might still be in time. */
  spentSteps: z.array(z.number()),
})
export type TotpState = z.infer<typeof totpSchema>

export function sealTotp({ keyring }: App, state: TotpState): FactorContent {
  return { type: 'totp', sealed_secret: keyring.seal(PURPOSE, state) }
}

export function openTotp(app: App, row: FactorRow): TotpState | undefined {
  return open(app, row, totpSchema)
}

export function sealCodes({ keyring }: App, unused: string[]): FactorContent {
  return { type: 'recovery_codes', sealed_secret: keyring.seal(PURPOSE, unused), unused_codes: unused.length }
}

export function openCodes(app: App, row: FactorRow): string[] {
  return open(app, row, z.array(z.string())) ?? []
}

/** A factor that cannot be read still holds the login: no code passes for it. */
function open<Value>({ keyring, log }: App, row: FactorRow, schema: z.ZodType<Value>): Value | undefined {
  const value = schema.safeParse(keyring.unseal(PURPOSE, row.sealed_secret ?? '')).data
  if (value === undefined) {
    const facts = { userId: row.user_id, type: row.type }
    log.error(facts, describeLostKey('Second factors'))
  }
  return value
}

/**
 * Moves every secret to the present `SECRET_KEY`, so that dropping a fallback locks nobody out. With no fallback it
 * tries only the oldest few, to tell of a wrong key before a user meets it.
 */
export async function resealSecrets({ db, keyring, settings, log }: App): Promise<void> {
  const isRotating = settings.secretKeyFallbacks.length > 0
  let count = 0
  let unreadable = 0
  let rows = await listSealedRows(db, 0)
  while (rows.length > 0) {
    for (const row of rows) {
      const sealed = keyring.reseal(PURPOSE, row.sealed_secret ?? '')
      if (sealed) {
        await replaceSealedSecret(db, row, sealed)
        count++
        await yieldToRequests()
      } else if (keyring.unseal(PURPOSE, row.sealed_secret ?? '') === undefined) unreadable++
    }
    await yieldToRequests()
    rows = isRotating ? await listSealedRows(db, Math.max(...rows.map(({ id }) => id))) : []
  }

  if (unreadable > 0) log.error({ unreadable }, describeLostKey('Second factors'))
  else if (isRotating) log.info({ count }, 'Second factors no longer need SECRET_KEY_FALLBACKS')
}
