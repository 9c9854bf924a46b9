import { createTransport } from 'nodemailer'
import { Undeliverable } from '../outbox/sender.ts'
import type { Mail } from './transport.ts'

/** `smtp://` uses STARTTLS when the server offers it, `smtp+tls://` insists on it, and `smtps://` starts with TLS. */
export async function sendBySmtp(url: string, mail: Mail): Promise<void> {
  const transport = createTransport(withDefaults(url))
  try {
    await transport.sendMail({
      ...mail,
      // As an object, so that it is not parsed as a list of addresses.
      to: { name: '', address: mail.to },
      headers: { 'Auto-Submitted': 'auto-generated' },
      disableFileAccess: true,
      disableUrlAccess: true,
    })
  } catch (error) {
    throw isRecipientRefused(error)
      ? new Undeliverable('The mail server refused the recipient.', { cause: error })
      : error
  } finally {
    transport.close()
  }
}

/** Nodemailer reads its options from the URL's query. Its own timeouts run to minutes. */
function withDefaults(text: string): string {
  const url = new URL(text.replace(/^smtp\+tls:/, 'smtp:').replace(/^smtp\+ssl:/, 'smtps:'))
  const defaults = {
    connectionTimeout: '10000',
    greetingTimeout: '15000',
    socketTimeout: '60000',
    requireTLS: String(text.startsWith('smtp+tls:')),
  }
  for (const [name, value] of Object.entries(defaults)) {
    if (!url.searchParams.has(name)) url.searchParams.set(name, value)
  }
  return url.href
}

/** "No such mailbox" and its kin. Other permanent errors, such as "relaying denied", pass once the set-up is mended. */
function isRecipientRefused(error: unknown): boolean {
  if (!(error instanceof Error && 'command' in error && 'response' in error)) return false
  return error.command === 'RCPT TO' && /^5\d\d[ -]5\.1\.[0-46]\b/.test(String(error.response))
}
