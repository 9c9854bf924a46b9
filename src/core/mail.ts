import { z } from 'zod'
import { describeDevice } from '../platform/device-name.ts'
import { msg, type Translator } from '../platform/i18n/index.ts'
import type { Mail, MailTransport } from '../platform/mail/transport.ts'
import type { App } from './app.ts'
import { siteContext, siteOf } from './site.ts'
import { queueMessage, type Transaction } from './transaction.ts'
import { type User, userContext } from './users/user.ts'

export interface MailOrder {
  /** The prefix of its three templates, such as `account/email/login_code`. */
  template: string
  to: string
  user?: User | null
  context?: Record<string, unknown>
  /** Stored like any other and then dropped, so that a request takes as long with no mail to send as with one. */
  isDecoy?: boolean
}

const queuedMail = z.object({
  template: z.string(),
  language: z.string(),
  context: z.record(z.string(), z.unknown()),
  isDecoy: z.boolean(),
})

/** Queues a mail with the change that causes it. It is rendered and sent after the commit, outside the request. */
export async function sendMail(
  tx: Transaction,
  { template, to, user, context, isDecoy = false }: MailOrder,
): Promise<void> {
  const content: z.infer<typeof queuedMail> = {
    template,
    language: tx.visit.language,
    context: { ...context, user: user && userContext(user) },
    isDecoy,
  }
  await queueMessage(tx, 'mail', to, content)
}

/** Tells a user of something done to their account, and from where. */
export async function sendNotice(
  tx: Transaction,
  template: string,
  user: User,
  { to = user.email, ...context }: { to?: string | null } & Record<string, unknown> = {},
): Promise<void> {
  if (!to) return
  const origin = { timestamp: new Date().toISOString(), ip: tx.visit.ip, user_agent: tx.visit.userAgent }
  await sendMail(tx, { template, to, user, context: { ...origin, ...context } })
}

export function deliverMailBy(app: App, transport: MailTransport): void {
  app.outbox.openChannel('mail', async (to, content) => {
    const queued = queuedMail.parse(content)
    if (!queued.isDecoy) await transport(await renderMail(app, to, queued))
  })
}

async function renderMail(app: App, to: string, queued: z.infer<typeof queuedMail>): Promise<Mail> {
  const { templates, settings } = app
  const translator = await app.languages.translator(queued.language)
  const site = siteContext(app)
  const device = await nameDevice(String(queued.context.user_agent ?? ''), translator)
  const context = { ...queued.context, email: to, site, current_site: site, device }
  const render = (suffix: string): Promise<string> => templates.render(queued.template + suffix, context, translator)

  const subject = (settings.account.emailSubjectPrefix ?? `[${site.name}] `) + (await render('_subject.txt')).trim()
  return {
    from: settings.defaultFromEmail ?? `noreply@${siteOf(app).hostname}`,
    to,
    subject: subject.replaceAll(/\s+/g, ' '),
    text: `${(await render('_message.txt')).trim()}\n`,
    html: hasHtmlPart(app, queued.template) ? await render('_message.html') : undefined,
  }
}

/** Where a site has reworded the text alone, our HTML would hide its words from nearly every reader. */
function hasHtmlPart({ templates }: App, prefix: string): boolean {
  const overrides = new Set(templates.list().flatMap(({ name, isOverride }) => (isOverride ? [name] : [])))
  if (overrides.has(`${prefix}_message.html`)) return true
  return templates.has(`${prefix}_message.html`) && !overrides.has(`${prefix}_message.txt`)
}

/** Such as "Firefox on Linux", or the empty string. */
export async function nameDevice(userAgent: string, translator: Translator): Promise<string> {
  const { browser, system } = await describeDevice(userAgent)
  if (browser && system) return translator.translate(msg('%(browser)s on %(system)s'), { browser, system })
  return browser ?? system ?? ''
}
