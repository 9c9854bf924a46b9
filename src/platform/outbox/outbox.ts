import type { Kysely } from 'kysely'
import { createSender, type Deliver, type Message, type Parts, type Sender } from './sender.ts'
import * as store from './store.ts'

/** Messages that are stored with the change that causes them, and delivered at least once after its commit. */
export interface Outbox {
  /** Messages of a channel that no process has opened wait until one does. No channel waits for another. */
  openChannel(channel: string, deliver: Deliver): void
  add(db: Kysely<store.OutboxTables>, channel: string, message: Message): Promise<void>
  /** Sends what is due now. */
  wake(channel: string): void
  /** Keeps sending, and retries at once what earlier processes left waiting. */
  start(): void
}

export function createOutbox(parts: Parts): Outbox {
  const { db, keyring, background } = parts
  const senders = new Map<string, Sender>()

  return {
    openChannel(channel, deliver) {
      senders.set(channel, createSender(parts, channel, deliver))
    },
    add: (transaction, channel, message) => store.insertMessage(transaction, channel, keyring.seal('outbox', message)),
    // After the current turn of the event loop, so that the reply to the request goes out first.
    wake: (channel) =>
      background.run('Reading the outbox', () => new Promise(setImmediate).then(senders.get(channel)?.sendDue)),
    start() {
      for (const [channel, sender] of senders) {
        background.run('Reading the outbox', () => store.makeAllDue(db, channel).then(sender.sendDue))
        sender.keepSending()
      }
    },
  }
}
