import { parseJsonExactly } from '../../../platform/exact-json.ts'
import type { ByteFile } from '../../../platform/text-files/bytes.ts'
import { decode, detectEncoding } from '../../../platform/text-files/encoding.ts'
import { type JsonObject, splitJsonObjects } from '../../../platform/text-files/json-objects.ts'
import { ImportError, type Values } from '../../bulk-import/index.ts'
import type { Sink, TakeRow } from './source.ts'

const AS_JSON = 'Use `manage.py dumpdata --format json --output site.json`.'
const OTHER_FORMATS: [start: RegExp, advice: string][] = [
  [/^\W{0,4}<(\?xml|django-objects)/, `a dump in XML. ${AS_JSON}`],
  [/^\W{0,4}- +(model|fields):/, `a dump in YAML. ${AS_JSON}`],
  [/^(PGDMP|\W{0,4}(--|PRAGMA |BEGIN TRANSACTION))/, "a database's own dump. Restore it, and import that database."],
]

/** Reads what `manage.py dumpdata` wrote, as JSON or as JSON Lines. */
export async function readDump(file: ByteFile, encodingName: string | undefined, sink: Sink): Promise<void> {
  const start = file.head.toString('latin1', 0, 100).replaceAll('\0', '')
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(start))
  if (other) throw new ImportError(`${file.path} is ${other[1]}`)

  const encoding = await detectEncoding(file, encodingName)
  if (encoding.assumption) sink.remark(encoding.assumption)
  const text = decode(
    file.chunks((done) => sink.progress(done, file.size)),
    encoding,
  )
  const takers = new Map<string, TakeRow | undefined>()

  for await (const objects of splitJsonObjects(text, file.path)) {
    for (const object of objects) {
      const { table, pk, values } = readObject(file.path, object)
      if (!takers.has(table)) takers.set(table, sink.open(table, Object.keys(values)))
      const take = takers.get(table)
      if (take) await take({ pk, values, line: object.line })
      else sink.pass(table)
    }
  }
}

function readObject(path: string, { text, line }: JsonObject): { table: string; pk: unknown; values: Values } {
  const { model, pk, fields } = parse(path, text, line)
  if (typeof model !== 'string' || typeof fields !== 'object' || fields === null || Array.isArray(fields)) {
    throw new ImportError(
      `The object on line ${line} of ${path} lacks "model" or "fields", so this is no dump. ${AS_JSON}`,
    )
  }
  return { table: model.toLowerCase().replace('.', '_'), pk, values: Object(fields) }
}

function parse(path: string, text: string, line: number): Values {
  try {
    return Object(parseJsonExactly(/NaN|Infinity/.test(text) ? withoutPythonNumbers(text) : text))
  } catch {
    // The parser's own message quotes the text, which may be a hash or a secret.
    throw new ImportError(`The object that starts on line ${line} of ${path} is not valid JSON.`)
  }
}

/** Python writes these for a float field, of any model, though JSON has no such words. */
function withoutPythonNumbers(json: string): string {
  return json.replaceAll(/("[^"\\]*(?:\\.[^"\\]*)*")|NaN|-?Infinity/g, (_, text?: string) => text ?? 'null')
}
