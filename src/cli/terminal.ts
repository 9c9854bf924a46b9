import { errorCode, type Log } from '../platform/log.ts'

export function print(text = ''): void {
  process.stdout.write(`${text}\n`)
}

/** A reader such as `head` may leave early. The command still finishes, since it may be in the middle of a change. */
export function ignoreClosedOutput(): void {
  process.stdout.on('error', (error) => {
    if (errorCode(error) !== 'EPIPE') throw error
  })
}

/** For a command that only reads, and so has nothing to finish. */
export function exitOnClosedOutput(): void {
  process.stdout.on('error', () => process.exit())
}

/** Users' text may hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replaceAll(/[^\P{Cc}\n\t]/gu, '\ufffd')
}

/** Says what went wrong, without a stack unless it looks like a bug, and makes the process end with 1. */
export function reportFailure(error: unknown): void {
  const isBug = error instanceof TypeError || error instanceof ReferenceError || error instanceof RangeError
  const text = error instanceof Error ? (isBug ? error.stack : error.message) : undefined
  process.stderr.write(`${printable(text || String(error))}\n`)
  process.exitCode = 1
}

function printProblem(level: string): Log['warn'] {
  return ({ error }, message) => {
    const detail =
      typeof error === 'object' && error !== null ? Reflect.get(error, level === 'Error' ? 'stack' : 'message') : ''
    process.stderr.write(`${level}: ${printable(detail ? `${message}: ${detail}` : message)}\n`)
  }
}

/** For a person at a terminal: problems alone, as plain lines on standard error. */
export const terminalLog: Log = {
  debug: () => {},
  info: () => {},
  warn: printProblem('Warning'),
  error: printProblem('Error'),
}
