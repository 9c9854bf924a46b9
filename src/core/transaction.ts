import type { TransactionKind } from '../platform/database/database.ts'
import type { App } from './app.ts'
import { announce, type EventName, type Events } from './events.ts'
import type { Db } from './schema/tables.ts'
import type { Visit } from './visit.ts'

export interface Transaction {
  app: App
  db: Db
  visit: Visit
  /** Runs the features' listeners now, and the host's handlers after the commit. */
  emit<Name extends EventName>(name: Name, details: Events[Name]): Promise<void>
  afterCommit(action: () => void): void
  /** Waits for any other transaction that holds `name`. */
  lock(name: string): Promise<void>
}

/**
 * Runs `work` all or nothing, the visit's own session included.
 * SQLite has one writer, so `work` never hashes a password, spends a rate limit or calls the network.
 */
export async function transaction<Result>(
  visit: Visit,
  work: (tx: Transaction) => Promise<Result>,
  kind?: TransactionKind,
): Promise<Result> {
  const { app, session, user, changes } = visit
  let actions: (() => void)[] = []

  function reset(): void {
    visit.session = session
    visit.user = user
    visit.changes = { ...changes }
    actions = []
  }

  function begin(db: Db): Transaction {
    reset()
    const tx: Transaction = {
      app,
      db,
      visit,
      async emit(name, details) {
        for (const { listeners } of app.extensions) await listeners?.[name]?.(tx, details)
        actions.push(() => announce(visit, name, details))
      },
      afterCommit: (action) => actions.push(action),
      lock: (name) => app.database.lock(db, name),
    }
    return tx
  }

  let result: Result
  try {
    result = await app.database.transaction((db) => work(begin(db)), kind)
  } catch (error) {
    reset()
    throw error
  }
  for (const action of actions) action()
  return result
}

/** Emits an event that goes with no other change. */
export function emit<Name extends EventName>(visit: Visit, name: Name, details: Events[Name]): Promise<void> {
  return transaction(visit, (tx) => tx.emit(name, details))
}

/** Stores a message with the changes of `tx`, to be sent once they are committed. */
export async function queueMessage(
  tx: Transaction,
  channel: 'mail' | 'sms',
  to: string,
  content: unknown,
): Promise<void> {
  const { app, db, visit } = tx
  await app.outbox.add(db, channel, { to, content, requestId: visit.requestId })
  tx.afterCommit(() => app.outbox.wake(channel))
}
