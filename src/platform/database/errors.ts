import { errorCode } from '../log.ts'
import { Unavailable } from '../unavailable.ts'

export function isUniqueViolation(error: unknown): boolean {
  return ['23505', 'SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY'].includes(errorCode(error) ?? '')
}

/** A row refers to one that was deleted meanwhile. */
export function isForeignKeyViolation(error: unknown): boolean {
  return ['23503', 'SQLITE_CONSTRAINT_FOREIGNKEY'].includes(errorCode(error) ?? '')
}

/** PostgreSQL's classes: 08 connection, 53 resources, 57 operator intervention. */
const PASSING_CODES =
  /^(08|53|57)[0-9P]{3}$|^SQLITE_(BUSY|FULL)|^E(CONNREFUSED|CONNRESET|PIPE|TIMEDOUT|(HOST|NET)UNREACH|NOTFOUND|AI_AGAIN)$/
/** `pg` gives its own connection errors no code. */
const PASSING_MESSAGES = /^(Connection terminated|timeout exceeded when trying to connect)|is not queryable$/

/** Whether trying again later is likely to help. */
export function isPassingFault(error: unknown): boolean {
  if (error instanceof Unavailable) return true
  if (!(error instanceof Error)) return false
  // A server that has stopped takes its Unix socket with it, which fails with the code of any missing file.
  if ('syscall' in error && error.syscall === 'connect') return true
  return PASSING_CODES.test(errorCode(error) ?? '') || PASSING_MESSAGES.test(error.message)
}
