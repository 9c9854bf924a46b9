import { destination, pino } from 'pino'

type Write = (fields: Record<string, unknown>, message: string) => void

/** Where anteroom reports. A pino logger fits as it is. */
export interface Log {
  debug: Write
  info: Write
  warn: Write
  error: Write
}

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const

const WAITING_BYTES = 4 << 20

/** JSON lines on standard output. If nothing reads that, lines are dropped before they fill the memory, and counted. */
export function openLog(level: (typeof LOG_LEVELS)[number]): Log {
  const output = destination({ fd: 1, sync: false, maxLength: WAITING_BYTES })
  const formatters = { level: (label: string) => ({ level: label }) }
  const log = pino({ level, timestamp: pino.stdTimeFunctions.isoTime, formatters }, output)

  let dropped = 0
  output.on('drop', () => dropped++)
  output.on('drain', () => {
    const lines = dropped
    dropped = 0
    if (lines > 0) log.error({ lines }, 'Lines of this log were dropped, as standard output was not being read')
  })
  return log
}

/** A log that adds `shared` to every line. */
export function withFields(log: Log, shared: Record<string, unknown>): Log {
  const at =
    (level: keyof Log): Write =>
    (fields, message) =>
      log[level]({ ...shared, ...fields }, message)
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}

/** Only the parts of an error that are safe to log: drivers attach queries, their values and credentials to the rest. */
export function describeError(error: unknown): Record<string, unknown> {
  if (!(error instanceof Error)) return { message: String(error) }
  return {
    type: error.name,
    message: error.message,
    code: errorCode(error),
    stack: error.stack,
    cause: error.cause === undefined ? undefined : describeError(error.cause),
  }
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}
