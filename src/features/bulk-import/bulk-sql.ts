import { type Insertable, type RawBuilder, type Selectable, type SqlBool, sql } from 'kysely'
import type { Tables } from '../../core/schema/tables.ts'
import type { Transaction } from '../../core/transaction.ts'

// A batch travels as one value. So a statement is the same for any number of rows: it is prepared once, costs nothing to
// build, and never meets the limit on parameters.

type Target = Pick<Transaction, 'app' | 'db'>

/** Fails if a row breaks a unique index. An absent column is null. */
export async function insertAll<Table extends keyof Tables>(
  target: Target,
  table: Table,
  rows: Insertable<Tables[Table]>[],
): Promise<void> {
  if (rows.length > 0) await insertInto(target, table, rows).execute(target.db)
}

/** Inserts the rows that break no unique index, and returns `wanted` of each of those. An absent column is null. */
export async function insertMany<Table extends keyof Tables, Column extends keyof Tables[Table] & string = never>(
  target: Target,
  table: Table,
  rows: Insertable<Tables[Table]>[],
  wanted: Column[] = [],
): Promise<Pick<Selectable<Tables[Table]>, Column & keyof Selectable<Tables[Table]>>[]> {
  if (rows.length === 0) return []
  const returning = wanted.length > 0 ? sql`returning ${sql.join(wanted.map((name) => sql.id(name)))}` : sql``
  const statement = sql<never>`${insertInto(target, table, rows)} on conflict do nothing ${returning}`
  return (await statement.execute(target.db)).rows
}

function insertInto({ app }: Target, table: keyof Tables, rows: Record<string, unknown>[]): RawBuilder<unknown> {
  const present = new Set<string>()
  for (const row of rows) for (const name in row) present.add(name)
  const names = [...present]
  const columns = sql.join(names.map((name) => sql.id(name)))
  const selection =
    app.database.dialect === 'sqlite'
      ? selectByPosition(rows, names)
      : sql`${columns} from json_populate_recordset(null::${sql.table(table)}, ${JSON.stringify(rows)})`
  return sql`insert into ${sql.table(table)} (${columns}) select ${selection}`
}

/** SQLite finds a value in a list sooner than in an object, whose names it compares one by one. */
function selectByPosition(rows: Record<string, unknown>[], names: string[]): RawBuilder<unknown> {
  const json = JSON.stringify(rows.map((row) => names.map((name) => row[name])))
  const cells = names.map((_, index) => sql`value ->> ${sql.lit(index)}`)
  return sql`${sql.join(cells)} from jsonb_each(${json}) where true`
}

export function isAnyOf({ app }: Target, column: string, values: (string | number | null)[]): RawBuilder<SqlBool> {
  const present = values.filter((value) => value !== null)
  return app.database.dialect === 'sqlite'
    ? sql`${sql.ref(column)} in (select value from json_each(${JSON.stringify(present)}))`
    : sql`${sql.ref(column)} = any(${present})`
}
