import { Undeliverable } from './outbox/sender.ts'

export interface Sms {
  /** In E.164, such as `+31612345678`. */
  to: string
  text: string
}

/** Delivers one text message. If it throws, the message is tried again later. */
export type SmsTransport = (sms: Sms) => Promise<void> | void

const TIMEOUT_MS = 15_000

/** Posts `{ to, text }` as JSON. A name and password in the URL become Basic authentication. */
export function smsTransportForUrl(text: string, authorization: string | null): SmsTransport {
  if (text.startsWith('console:')) return printSms
  const url = new URL(text)
  const basic =
    url.username && `Basic ${Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')}`
  const credentials = authorization ?? basic
  url.username = ''
  url.password = ''

  return async (sms) => {
    const { ok, status, body } = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(credentials && { authorization: credentials }) },
      body: JSON.stringify(sms),
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    await body?.cancel()
    if (status === 400 || status === 422) throw new Undeliverable(`SMS_URL refused the message with status ${status}.`)
    if (!ok) throw new Error(`SMS_URL answered with status ${status}.`)
  }
}

export function printSms({ to, text }: Sms): void {
  const rule = '─'.repeat(72)
  process.stdout.write(`\n${rule}\nText message to ${to}\n\n${text}\n${rule}\n`)
}
