import type { Kysely } from 'kysely'
import { z } from 'zod'
import type { Background } from '../background.ts'
import type { Keyring } from '../crypto/keyring.ts'
import { describeError, type Log } from '../log.ts'
import * as store from './store.ts'

const POLL_MS = 1000
/** Short, so that what a killed process was sending is soon sent by another. It is renewed while a send lasts. */
const LEASE_MS = 15_000
const LONGEST_PAUSE_MS = 5 * 60_000
const GIVE_UP_AFTER_MS = 3 * 86_400_000
const SENDS_AT_ONCE = 8

const messageSchema = z.object({ to: z.string(), content: z.unknown(), requestId: z.string().optional() })
export type Message = z.infer<typeof messageSchema>

export type Deliver = (to: string, content: unknown) => Promise<void>

/** Thrown by a channel when trying again cannot help, as when the recipient does not exist. */
export class Undeliverable extends Error {
  override name = 'Undeliverable'
}

export interface Parts {
  db: Kysely<store.OutboxTables>
  keyring: Keyring
  background: Background
  log: Log
  /** A send that takes longer counts as failed, so that a transport that hangs cannot hold every place. */
  sendSeconds: number
}

/** Delivers the stored messages of one channel. */
export interface Sender {
  sendDue(): Promise<void>
  keepSending(): void
}

export function createSender(parts: Parts, channel: string, deliver: Deliver): Sender {
  const { db, keyring, background, log, sendSeconds } = parts
  const sending = new Set<number>()
  /** Each recipient's latest send. The next waits for it, so that a resent code arrives after the one it replaces. */
  const lastSendTo = new Map<string, Promise<void>>()
  let isLeasing = false
  let wasWokenMeanwhile = false

  async function sendDue(): Promise<void> {
    wasWokenMeanwhile = isLeasing
    const count = SENDS_AT_ONCE - sending.size
    if (isLeasing || count === 0) return

    isLeasing = true
    try {
      for (const row of await store.leaseDueMessages(db, { channel, count, leasedUntil: Date.now() + LEASE_MS })) {
        if (!sending.has(row.id)) background.run('Sending a message', () => send(row))
      }
    } finally {
      isLeasing = false
    }
    if (wasWokenMeanwhile) await sendDue()
  }

  async function send(row: store.OutboxRow): Promise<void> {
    const message = messageSchema.safeParse(keyring.unseal('outbox', row.payload)).data
    sending.add(row.id)
    try {
      if (!message)
        throw new Error('It was encrypted with a key that is neither SECRET_KEY nor in SECRET_KEY_FALLBACKS.')
      await deliverInOrder(message)
      await store.deleteMessage(db, row.id)
    } catch (error) {
      await handleFailure(row, { requestId: message?.requestId, error })
    } finally {
      sending.delete(row.id)
    }
    await sendDue()
  }

  async function deliverInOrder({ to, content }: Message): Promise<void> {
    const attempt = (): Promise<void> => within(sendSeconds, () => deliver(to, content))
    const delivery = lastSendTo.get(to)?.then(attempt, attempt) ?? attempt()
    lastSendTo.set(to, delivery)
    try {
      await delivery
    } finally {
      if (lastSendTo.get(to) === delivery) lastSendTo.delete(to)
    }
  }

  async function handleFailure(
    { id, attempts, created_at: createdAt }: store.OutboxRow,
    { requestId, error }: { requestId: string | undefined; error: unknown },
  ): Promise<void> {
    const fields = { requestId, channel, messageId: id, attempts, error: describeError(error) }
    if (error instanceof Undeliverable || Date.now() - createdAt > GIVE_UP_AFTER_MS) {
      log.error(fields, 'A message could not be sent, and was given up')
      return store.deleteMessage(db, id)
    }
    log.warn(fields, 'A message could not be sent, and will be tried again')
    return store.postponeMessage(db, id, Date.now() + Math.min(500 * 2 ** attempts, LONGEST_PAUSE_MS))
  }

  return {
    sendDue,
    keepSending() {
      background.repeat('Reading the outbox', POLL_MS, sendDue)
      background.repeat('Renewing outbox leases', LEASE_MS / 3, async () => {
        if (sending.size > 0) await store.renewLeases(db, [...sending], Date.now() + LEASE_MS)
      })
    },
  }
}

function within(seconds: number, work: () => Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const overdue = (): void => reject(new Error(`It was not sent within ${seconds} seconds (LIMITS_SEND_SECONDS).`))
    const deadline = setTimeout(overdue, seconds * 1000).unref()
    work()
      .then(resolve, reject)
      .finally(() => clearTimeout(deadline))
  })
}
