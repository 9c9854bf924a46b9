import type Sqlite from 'better-sqlite3'
import type { CompiledQuery, QueryResult } from 'kysely'

const CACHED_STATEMENTS = 500

export type Statement = Pick<CompiledQuery, 'sql' | 'parameters'>

/** Runs statements on the connection, and prepares each only once. */
export function createExecutor(connection: Sqlite.Database): <Row>(query: Statement) => QueryResult<Row> {
  const statements = new Map<string, Sqlite.Statement>()

  return <Row>({ sql, parameters }: Statement): QueryResult<Row> => {
    let statement = statements.get(sql)
    if (!statement) {
      if (statements.size >= CACHED_STATEMENTS) statements.clear()
      statement = connection.prepare(sql)
      statements.set(sql, statement)
    }
    // The row type is Kysely's claim about the query; the driver has nothing to check it against.
    if (statement.reader) return { rows: statement.all(parameters) as Row[] }
    const { changes, lastInsertRowid } = statement.run(parameters)
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }
  }
}
