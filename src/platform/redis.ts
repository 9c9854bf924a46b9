import { Redis } from 'ioredis'
import { describeError, type Log } from './log.ts'

/** A client whose commands fail at once while Redis is away, instead of waiting for it. It reconnects by itself. */
export async function connectRedis(url: string, log: Log, { commandTimeoutMs = 1000 } = {}): Promise<Redis> {
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2000,
    commandTimeout: commandTimeoutMs,
    // A command that timed out still waits in the client for its answer. Dropping the connection frees them all.
    socketTimeout: 2 * commandTimeoutMs,
    retryStrategy: (tries) => Math.min(tries * 100, 2000),
  })

  let isReported = false
  redis.on('ready', () => {
    isReported = false
  })
  redis.on('error', (error) => {
    if (!isReported) log.warn({ error: describeError(error) }, 'Redis cannot be reached')
    isReported = true
  })

  // A failure here was logged by the listener above, and must not stop the start.
  await redis.connect().catch(() => {})
  return redis
}
