import { fault } from './faults.ts'
import { type Fault, Refusal } from './refusal.ts'

interface TextRules {
  /** @default true */
  isRequired?: boolean
  maxLength?: number
  /** Passwords are taken as they are typed. */
  keepsSpaces?: boolean
}

/** Gathers the faults of a flow's input, so that one refusal names them all. */
export class InputCheck {
  readonly #faults: Fault[] = []

  /** Returns the empty string, as every reader does for a faulty or absent value. */
  add(found: Fault): '' {
    this.#faults.push(found)
    return ''
  }

  text(field: string, typed: string | undefined, rules: TextRules = {}): string {
    const { isRequired = true, maxLength = Number.POSITIVE_INFINITY } = rules
    const text = (rules.keepsSpaces ? typed : typed?.trim()) ?? ''
    if (text === '') return isRequired ? this.add(fault('required', field)) : ''
    if (text.includes('\0')) return this.add(fault('null_characters_not_allowed', field))
    // A lone surrogate has no UTF-8 form: two different texts would be stored and hashed alike.
    if (!text.isWellFormed()) return this.add(fault('invalid', field))
    if (countCharacters(text) > maxLength) return this.add(fault('max_length', field, { max: maxLength }))
    return text
  }

  /** Runs something that may refuse, and files its faults under `field`. Undefined if it did refuse. */
  async attempt<Result>(field: string, work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await work()
    } catch (error) {
      if (!(error instanceof Refusal) || error.kind !== 'invalid') throw error
      for (const found of error.faults) this.add({ ...found, field })
      return undefined
    }
  }

  /** The same for a hook, which has no result. */
  async passes(field: string, hook: () => unknown): Promise<boolean> {
    return (await this.attempt(field, async () => [await hook()])) !== undefined
  }

  /** Refuses if anything was wrong. */
  finish(): void {
    if (this.#faults.length > 0) throw new Refusal('invalid', this.#faults)
  }

  /** The same, for a value that `attempt` leaves undefined only with a fault. */
  finishWith<Value>(value: Value | undefined): Value {
    if (this.#faults.length > 0 || value === undefined) throw new Refusal('invalid', this.#faults)
    return value
  }
}

/** For a flow with a single field. */
export function requireText(field: string, typed: string | undefined, rules?: TextRules): string {
  const check = new InputCheck()
  const text = check.text(field, typed, rules)
  check.finish()
  return text
}

/** The length of a page of rows. SQLite would read a negative one as no limit at all. */
export function requireLimit(limit: number): number {
  if (Number.isSafeInteger(limit) && limit >= 1) return limit
  throw new Refusal('invalid', fault('invalid', 'limit'))
}

/** Code points, as Python counts them: an emoji is one character, not two. */
export function countCharacters(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0)
}
