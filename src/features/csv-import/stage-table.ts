import type { App } from '../../core/app.ts'
import { normalizeOldId } from '../../core/users/old-ids.ts'
import { usernameKey } from '../../core/users/store.ts'
import { isSqliteFile, openByteFile } from '../../platform/text-files/bytes.ts'
import { openCsvTable } from '../../platform/text-files/csv-table.ts'
import { decode, detectEncoding } from '../../platform/text-files/encoding.ts'
import {
  describeUnreadColumns,
  ImportError,
  type ImportOptions,
  originOf,
  type Staging,
  toKeptId,
} from '../bulk-import/index.ts'
import { type Column, createHeaderReader } from './columns.ts'
import { type DateOrder, orderOf, settleOrder } from './dates.ts'

export interface CsvOptions extends ImportOptions {
  /** For a file in which no date settles it. */
  dateOrder?: DateOrder
}

export interface StagedTable {
  highestId: number
  columns: Column[]
  delimiter: string
  dateOrder: DateOrder | undefined
  remarks: string[]
}

/** What is staged of a row. */
type Cells = Record<string, string>

export const ROWS = 'rows'
/** Set among a row's cells, under a name that no column can have. */
export const OVERFLOW = '#overflow'

/** How databases and spreadsheets write that there is no value. As text, Null, None and Nan can be meant. */
const NO_VALUE = /^(null|none|nan|nil|#?n\/?a|\\N|-)$/i
const NO_TEXT = /^(NULL|#?N\/A|\\N)$/

/** Reads the file to its end. */
export async function stageTable(app: App, path: string, options: CsvOptions, staging: Staging): Promise<StagedTable> {
  const headerReader = createHeaderReader(app.settings, options.columns)
  const file = await openByteFile(path)
  if (isSqliteFile(file))
    throw new ImportError(`${path} is a SQLite file. For Django's, use \`anteroom import django\`.`)
  const encoding = await detectEncoding(file, options.encoding)
  const chunks = file.chunks((done) => options.onProgress?.('Reading', done, file.size))
  const table = await openCsvTable(decode(chunks, encoding), path, headerReader.rate)
  if (!table) {
    const advice = 'Add one, or name that column with --map "COLUMN=email".'
    throw new ImportError(`${path} has no header with a column called email, username or phone. ${advice}`)
  }

  const { names, delimiter } = table.header
  const columns = headerReader.read(names)
  const orders = new Map<ReturnType<typeof orderOf>, string>()
  const unread = new Set<string>()
  let highestId = 0

  for await (const { cells: given, line } of table.rows) {
    const cells: Cells = {}
    for (const [index, cell] of given.entries()) {
      const column = columns[index]
      if (column) cells[column.name] = cleanCell(column, cell)
      else if (!cell.trim()) continue
      else if (index < names.length) unread.add(names[index] || `number ${index + 1}`)
      else cells[OVERFLOW] = `It has ${given.length} cells, but the header has ${names.length}.`

      const order = column?.kind === 'date' ? orderOf(cell.trim()) : undefined
      if (order && !orders.has(order)) orders.set(order, `"${cell.trim()}" on line ${line}`)
    }

    if (cells.id) cells.id = normalizeOldId(cells.id.replace(/^(\d+)\.0$/, '$1'))
    highestId = Math.max(highestId, toKeptId(cells.id ?? null) ?? 0)
    const label = cells.email || cells.username || cells.phone
    const place = `line ${line}${label ? ` (${label.slice(0, 80)})` : ''}`
    staging.add({ kind: ROWS, key: identify(cells, line), rank: line, place, values: cells })
  }
  staging.index()

  const ignored = [...unread].filter((name) => options.columns?.[name] === undefined)
  return {
    highestId,
    columns: columns.filter((column) => column !== undefined),
    delimiter,
    dateOrder: options.dateOrder ?? settleOrder(orders),
    remarks: [encoding.assumption ?? [], ignored.length > 0 ? describeUnreadColumns(ignored) : []].flat(),
  }
}

/** Spreadsheets guard text as `="007"` or `'+31…`. A password is taken as it is. */
function cleanCell({ name, kind }: Column, cell: string): string {
  const text = cell.trim()
  if ((kind === 'text' ? NO_TEXT : NO_VALUE).test(text)) return ''
  return name === 'password' ? cell : text.replace(/^="(.*)"$|^'([=+@-].*)$/s, '$1$2')
}

/** By all their names, and not by id: two files may well use one id for different people. */
function identify({ username = '', email = '', phone = '' }: Cells, line: number): string {
  if (!username && !email && !phone) return `line ${line}`
  return originOf('csv', usernameKey(username), email.toLowerCase(), phone.replaceAll(/\D/g, ''))
}
