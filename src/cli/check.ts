import { closeApp, openApp } from '../anteroom.ts'
import type { App } from '../core/app.ts'
import { MIGRATIONS } from '../core/schema/migrations/index.ts'
import { requireMailIfNeeded } from '../core/settings/consistency.ts'
import { findDeploymentFaults, findDeploymentWarnings } from '../core/settings/deployment.ts'
import { findSettings } from '../core/settings/load.ts'
import { siteOf } from '../core/site.ts'
import { countPendingMigrations } from '../platform/database/migrate.ts'
import { transportForUrl } from '../platform/mail/transport.ts'
import { resolveFound } from './settings.ts'
import { print, terminalLog } from './terminal.ts'

/** Fails wherever `serve` would refuse to start, and with `deploy` also on what is unsafe in production. */
export async function check({ deploy = false, mail }: { deploy?: boolean; mail?: string }): Promise<void> {
  const options = resolveFound(await findSettings(), { logger: terminalLog })
  const { settings } = options
  const faults = deploy ? findDeploymentFaults(settings) : []
  for (const warning of deploy ? findDeploymentWarnings(settings) : []) terminalLog.warn({}, warning)
  for (const found of faults) terminalLog.error({}, found)

  const app = await openApp({ ...options, notices: options.notices?.filter((notice) => !faults.includes(notice)) })
  try {
    if (!deploy) requireMailIfNeeded(settings, terminalLog)
    const pending = await countPendingMigrations(app.database, MIGRATIONS)
    if (pending > 0) print(`Migrations to apply: ${pending}. \`anteroom serve\` and \`anteroom migrate\` apply them.`)
    if (mail !== undefined) await sendTestMail(app, mail)
  } finally {
    await closeApp(app)
  }

  if (faults.length > 0) throw new Error('These settings are not fit for production.')
  print('No errors found.')
}

/** Past the outbox, which would keep a failure for the log and try again. */
async function sendTestMail(app: App, to: string): Promise<void> {
  const { mailTransport, emailUrl, defaultFromEmail } = app.settings
  const transport = mailTransport ?? (emailUrl && transportForUrl(emailUrl))
  if (!transport) throw new Error('EMAIL_URL is not set, so no test mail can go out.')

  const { name, hostname } = siteOf(app)
  const from = defaultFromEmail ?? `noreply@${hostname}`
  try {
    await transport({ from, to, subject: `Test mail from ${name}`, text: '`anteroom check --mail` sent this.\n' })
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : cause
    throw new Error(`The test mail from ${from} to ${to} was not sent: ${reason}`, { cause })
  }
  print(`Sent a test mail from ${from} to ${to}.`)
}
