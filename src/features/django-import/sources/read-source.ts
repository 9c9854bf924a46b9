import { sqlitePath } from '../../../platform/database/open.ts'
import { isSqliteFile, openByteFile } from '../../../platform/text-files/bytes.ts'
import { ImportError } from '../../bulk-import/index.ts'
import { readDump } from './dump.ts'
import type { Sink } from './source.ts'
import { readSqlite } from './sqlite.ts'

/** A file is known by its content, whatever its name. It gives the kind that the source turned out to be. */
export async function readSource(
  source: string,
  encoding: string | undefined,
  sink: Sink,
): Promise<'database' | 'dump'> {
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(source)?.[1]?.toLowerCase()
  if (scheme && /^(postgres(ql)?|postgis|pgsql)$/.test(scheme)) {
    await (await import('./postgres.ts')).readPostgres(`postgres${source.slice(scheme.length)}`, sink)
    return 'database'
  }
  if (scheme && scheme !== 'sqlite') {
    throw new ImportError(
      `A ${scheme}:// URL cannot be read. Import the file that \`manage.py dumpdata\` writes instead.`,
    )
  }

  const file = await openByteFile(sqlitePath(source))
  await (isSqliteFile(file) ? readSqlite(file, sink) : readDump(file, encoding, sink))
  return isSqliteFile(file) ? 'database' : 'dump'
}
