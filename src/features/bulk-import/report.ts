import type { Holding } from './account.ts'
import type { Note } from './staging.ts'

export interface Counts {
  added: number
  /** Changed or removed here, because they were in the source since an earlier run. */
  updated: number
  removed: number
  /** Brought by an earlier run. */
  unchanged: number
  leftOut: number
}

const OUTCOMES = ['added', 'updated', 'removed', 'unchanged', 'leftOut'] as const

export interface ImportReport {
  /** By kind of row, such as `users`. */
  counts: Record<string, Counts>
  /** What holds for the source as a whole. */
  remarks: string[]
  /** False after a dry run, or a strict one that left something out. */
  isSaved: boolean
}

/** Accounts for every row. */
export class Tally {
  readonly counts: Record<string, Counts> = {}
  readonly remarks = new Set<string>()
  readonly #notes: Note[] = []
  readonly #addNote: (note: Note) => void

  /** What it says of single rows goes to `addNote` if that is given, as a whole source may bring millions. */
  constructor(addNote?: (note: Note) => void) {
    this.#addNote = addNote ?? ((note) => this.#notes.push(note))
  }

  /** Takes in all that `part` has gathered. */
  merge(part: Tally): void {
    for (const [kind, counts] of Object.entries(part.counts)) {
      for (const outcome of OUTCOMES) this.count(kind, outcome, counts[outcome])
    }
    for (const remark of part.remarks) this.remarks.add(remark)
    for (const note of part.#notes) this.#addNote(note)
  }

  count(kind: string, outcome: keyof Counts, rows = 1): void {
    this.counts[kind] ??= { added: 0, updated: 0, removed: 0, unchanged: 0, leftOut: 0 }
    this.counts[kind][outcome] += rows
  }

  leaveOut(kind: string, place: string, reason: string): void {
    this.count(kind, 'leftOut')
    this.#addNote({ place, text: reason, isLeftOut: true })
  }

  countHolding({ kind, parts = [] }: Holding, outcome: keyof Counts): void {
    this.count(kind.name, outcome)
    for (const part of parts) this.count(part.kind, outcome)
  }

  leaveOutHolding({ kind, place, parts = [] }: Pick<Holding, 'kind' | 'place' | 'parts'>, reason: string): void {
    this.leaveOut(kind.name, place, reason)
    for (const part of parts) this.leaveOut(part.kind, part.place, `It belongs to ${place}, which is left out.`)
  }

  note(place: string, text: string): void {
    this.#addNote({ place, text, isLeftOut: false })
  }

  get hasLeftOut(): boolean {
    return Object.values(this.counts).some(({ leftOut }) => leftOut > 0)
  }
}

/** A source that cannot be imported at all. The message says why, and what to do. */
export class ImportError extends Error {
  override name = 'ImportError'
}
