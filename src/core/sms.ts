import { z } from 'zod'
import type { SmsTransport } from '../platform/sms.ts'
import type { App } from './app.ts'
import { siteContext } from './site.ts'
import { queueMessage, type Transaction } from './transaction.ts'
import { mayText } from './users/phone-rules.ts'

interface SmsOrder {
  /** The name of its template below `account/sms/`. */
  template: string
  to: string
  context?: Record<string, unknown>
  /** Stored like any other and then dropped, so that a request takes as long with nothing to send. */
  isDecoy?: boolean
}

const queuedSms = z.object({
  template: z.string(),
  language: z.string(),
  context: z.record(z.string(), z.unknown()),
  isDecoy: z.boolean(),
})

/** Queues a text message with the change that causes it. */
export async function sendSms(
  tx: Transaction,
  { template, to, context = {}, isDecoy = false }: SmsOrder,
): Promise<void> {
  const content: z.infer<typeof queuedSms> = { template, language: tx.visit.language, context, isDecoy }
  await queueMessage(tx, 'sms', to, content)
}

export function deliverSmsBy(app: App, transport: SmsTransport): void {
  app.outbox.openChannel('sms', async (to, content) => {
    const { template, language, context, isDecoy } = queuedSms.parse(content)
    if (isDecoy) return
    // Flows refuse such numbers as they are typed. This holds for those that were stored before the list was.
    if (!(await mayText(app.settings, to))) return app.log.warn({}, 'A text outside SMS_ALLOWED_COUNTRIES was dropped')

    const site = siteContext(app)
    const variables = { ...context, phone: to, site, current_site: site }
    const text = await app.templates.render(
      `account/sms/${template}.txt`,
      variables,
      await app.languages.translator(language),
    )
    await transport({ to, text: text.trim() })
  })
}
