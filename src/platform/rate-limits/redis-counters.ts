import { describeError, type Log } from '../log.ts'
import { connectRedis } from '../redis.ts'
import { type Bucket, type Counters, longestWindowMs } from './counters.ts'

/** KEYS are sorted sets of hits by time. ARGV: the time, the hit, and each key's windows as JSON. */
const CHARGE = `
local now = tonumber(ARGV[1])
for index, bucket in ipairs(cjson.decode(ARGV[3])) do
  local key = KEYS[index]
  redis.call('zremrangebyscore', key, '-inf', now - bucket.keepMs)
  for _, window in ipairs(bucket.windows) do
    if window.amount == 0 then return window.windowMs end
    local last = redis.call('zrevrange', key, window.amount - 1, window.amount - 1, 'withscores')[2]
    if last and tonumber(last) + window.windowMs > now then return tonumber(last) + window.windowMs - now end
  end
  redis.call('zadd', key, now, ARGV[2])
  redis.call('pexpire', key, bucket.keepMs)
end
return 0`

/** Counts in Redis, and in `fallback` while Redis is away: a limit never turns into "allow". */
export async function openRedisCounters(
  { url, site }: { url: string; site: string },
  fallback: Counters,
  log: Log,
): Promise<Counters> {
  // Sites may share a Redis.
  const keyOf = (bucketName: string): string => `anteroom:rate:${site}:${bucketName}`
  const redis = await connectRedis(url, log)
  // What was counted during an outage must go on counting after it, until those hits are too old to matter.
  let fallbackCountsUntil = 0
  const fallbackCounts = (): boolean => Date.now() < fallbackCountsUntil

  const alsoInFallback = (buckets: Bucket[]): Bucket[] =>
    buckets.filter(({ isDurable }) => isDurable || fallbackCounts())

  async function attempt<Result>(command: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await command()
    } catch (error) {
      if (!fallbackCounts())
        log.warn({ error: describeError(error) }, 'Redis failed; rate limits count in the database')
      return undefined
    }
  }

  return {
    async charge(buckets, hit) {
      const keys = buckets.map(({ name }) => keyOf(name))
      const rules = JSON.stringify(
        buckets.map((bucket) => ({ windows: bucket.windows, keepMs: longestWindowMs(bucket) })),
      )
      const waitMs = await attempt(() => redis.eval(CHARGE, keys.length, ...keys, Date.now(), hit, rules))
      if (typeof waitMs === 'number') {
        const others = waitMs === 0 ? alsoInFallback(buckets) : []
        return others.length > 0 ? fallback.charge(others, hit) : waitMs
      }

      fallbackCountsUntil = Math.max(fallbackCountsUntil, Date.now() + Math.max(...buckets.map(longestWindowMs)))
      return fallback.charge(buckets, hit)
    },
    async refund(buckets, hit) {
      await attempt(() => Promise.all(buckets.map(({ name }) => redis.zrem(keyOf(name), hit))))
      const others = alsoInFallback(buckets)
      if (others.length > 0) await fallback.refund(others, hit)
    },
    async clear(bucketNames) {
      await attempt(() => redis.del(bucketNames.map(keyOf)))
      await fallback.clear(bucketNames)
    },
    async close() {
      redis.disconnect()
    },
  }
}
