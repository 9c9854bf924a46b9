import Sqlite from 'better-sqlite3'

export type Values = Record<string, unknown>

export interface NewRow {
  kind: string
  /** Names it among the rows of its kind. */
  key: string
  /** The key of the row that it belongs to. */
  owner?: string
  /** Rows come in the order of rank, then key. */
  rank?: number
  /** Where people can find it in the source. */
  place: string
  values: Values
}

export interface StagedRow extends Required<NewRow> {
  id: number
}

/** What the report says of one row of the source. */
export interface Note {
  place: string
  text: string
  /** False if the row came over, though not quite as it was. */
  isLeftOut: boolean
}

const PAGE_ROWS = 500
/** A statement costs more than the row that it adds. */
const ROWS_A_STATEMENT = 50
/** The system's own cache holds the file, so a large one here would only cost memory. */
const SETUP = 'pragma page_size = 16384; pragma cache_size = -8000; pragma temp_store = file'
const SCHEMA = `
  create table staged (id integer primary key, kind integer, key text, owner text, rank integer, json text);
  create table aliases (alias text primary key, key text) without rowid;
  create table notes (place text, text text, is_left_out integer);`

/**
 * A source's rows, so that they can come in any order and outgrow memory, and so that the source is read to its end
 * before the target is touched. SQLite keeps a database with no name in a file that only this process can open, and
 * that goes with it even if it is killed.
 */
export class Staging {
  readonly #db = new Sqlite('').exec(`${SETUP}; begin; ${SCHEMA}`)
  readonly #statements = new Map<string, Sqlite.Statement>()
  /** A kind is stored as its place in this list, since three indexes hold it and compare it. */
  readonly #kinds: string[] = []
  readonly #counts = new Map<string, number>()
  #unsaved: unknown[][] = []
  #lastId = 0

  add({ kind, key, owner = '', rank = 0, place, values }: NewRow): void {
    const id = ++this.#lastId
    if (!this.#counts.has(kind)) this.#kinds.push(kind)
    this.#counts.set(kind, this.count(kind) + 1)

    const json = this.#pack({ id, kind, key, owner, rank, place, values })
    if (this.#unsaved.push([id, this.#code(kind), key, owner || null, rank, json]) === ROWS_A_STATEMENT) this.#save()
  }

  /** Call it after the last row is added, and before any is read. */
  index(): void {
    if (this.#unsaved.length > 0) this.#save()
    this.#db.exec(`
      create index by_rank on staged (kind, rank, key);
      create index by_key on staged (kind, key, owner);
      create index by_owner on staged (owner, kind, rank, key) where owner is not null;`)
  }

  /** How many rows there are, of all kinds. */
  get size(): number {
    return this.#lastId
  }

  count(kind: string): number {
    return this.#counts.get(kind) ?? 0
  }

  *pages(kind: string): Generator<StagedRow[]> {
    const query = `select json from staged where kind = ? and (rank, key, id) > (?, ?, ?)
      order by rank, key, id limit ${PAGE_ROWS}`
    let page = this.#all(query, this.#code(kind), -1, '', 0)
    for (let last = page.at(-1); last; last = page.at(-1)) {
      yield page
      page = this.#all(query, this.#code(kind), last.rank, last.key, last.id)
    }
  }

  *rows(kind: string): Generator<StagedRow> {
    for (const page of this.pages(kind)) yield* page
  }

  /** For each key that several rows of a page's kind have, the first of them. */
  findRepeated(page: StagedRow[]): Map<string, StagedRow> {
    const query = `select json from staged where id in (select min(id) from staged
      where kind = ? and key in (select value from json_each(?)) group by key having count(*) > 1)`
    const firsts = this.#all(query, this.#code(page[0]?.kind ?? ''), JSON.stringify(page.map(({ key }) => key)))
    return new Map(firsts.map((row) => [row.key, row]))
  }

  /** The rows of `kind` that belong to the one with this key. */
  ownedBy(owner: string, kind: string): StagedRow[] {
    if (this.count(kind) === 0) return []
    const query = 'select json from staged indexed by by_owner where owner = ? and kind = ? order by rank, key'
    return this.#all(query, owner, this.#code(kind))
  }

  /** The rows of any kind that belong to those of a page, by their owners' keys. Kinds come in no fixed order. */
  ownedByAny(page: StagedRow[]): Map<string, StagedRow[]> {
    const query = `select json from staged indexed by by_owner where owner in (select value from json_each(?))
      order by owner, kind, rank, key`
    const owned = new Map(page.map(({ key }): [string, StagedRow[]] => [key, []]))
    for (const row of this.#all(query, JSON.stringify([...owned.keys()]))) owned.get(row.owner)?.push(row)
    return owned
  }

  /** The rows of `kind` whose owner is not among those of `ownerKind`. */
  *orphans(kind: string, ownerKind: string): Generator<StagedRow> {
    const query = `select id from staged as child indexed by by_key where kind = ?
      and not exists (select 1 from staged where kind = ? and key = child.owner) order by rank, key`
    for (const id of this.#prepare(query).all(this.#code(kind), this.#code(ownerKind))) {
      yield* this.#all('select json from staged where id = ?', id)
    }
  }

  /** Those of `keys` that no row of `kind` has. */
  findMissing(kind: string, keys: string[]): Set<unknown> {
    const query =
      'select value from json_each(?) where not exists (select 1 from staged where kind = ? and staged.key = value)'
    return new Set(this.#prepare(query).all(JSON.stringify(keys), this.#code(kind)))
  }

  /** Saves a change to its owner or its values. */
  replace(row: StagedRow): void {
    this.#prepare('update staged set owner = ?, json = ? where id = ?').run(row.owner || null, this.#pack(row), row.id)
  }

  /** Another name for a key. One that is given to two keys names neither. */
  addAlias(alias: string, key: string): void {
    const statement = 'insert into aliases values (?, ?) on conflict do update set key = null where key <> excluded.key'
    this.#prepare(statement).run(alias, key)
  }

  findAlias(alias: string): string | undefined {
    const key = this.#prepare('select key from aliases where alias = ?').get(alias)
    return typeof key === 'string' ? key : undefined
  }

  addNote({ place, text, isLeftOut }: Note): void {
    this.#prepare('insert into notes values (?, ?, ?)').run(place, text, Number(isLeftOut))
  }

  clearNotes(): void {
    this.#db.exec('delete from notes')
  }

  *notes(): Generator<Note> {
    const query = this.#db.prepare<[], [string, string, number]>('select * from notes order by rowid').raw()
    for (const [place, text, isLeftOut] of query.iterate()) yield { place, text, isLeftOut: isLeftOut === 1 }
  }

  close(): void {
    this.#db.close()
  }

  #save(): void {
    const rows = this.#unsaved
    this.#unsaved = []
    this.#prepare(`insert into staged values ${rows.map(() => '(?, ?, ?, ?, ?, ?)').join()}`).run(...rows)
  }

  /** A query gives its first column alone. */
  #prepare(query: string): Sqlite.Statement {
    let statement = this.#statements.get(query)
    if (!statement) {
      statement = this.#db.prepare(query)
      this.#statements.set(query, statement.reader ? statement.pluck() : statement)
    }
    return statement
  }

  #all(query: string, ...parameters: unknown[]): StagedRow[] {
    const texts = this.#prepare(query).all(parameters)
    return texts.map((json) => this.#unpack(String(json)))
  }

  /** That of a kind with no rows matches none. */
  #code(kind: string): number {
    return this.#kinds.indexOf(kind)
  }

  /** The whole row is one value: each that crosses from SQLite costs more than parsing it does. */
  #pack({ id, kind, key, owner, rank, place, values }: StagedRow): string {
    return JSON.stringify([id, this.#code(kind), key, owner, rank, place, values])
  }

  #unpack(json: string): StagedRow {
    const [id, code, key, owner, rank, place, values]: Packed = JSON.parse(json)
    return { id, kind: this.#kinds[code] ?? '', key, owner, rank, place, values }
  }
}

type Packed = [id: number, kind: number, key: string, owner: string, rank: number, place: string, values: Values]

export async function withStaging<Result>(work: (staging: Staging) => Promise<Result>): Promise<Result> {
  const staging = new Staging()
  try {
    return await work(staging)
  } finally {
    staging.close()
  }
}
