import { createReadStream } from 'node:fs'
import { open, stat } from 'node:fs/promises'
import { pipeline, type Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { errorCode } from '../log.ts'

/** A file that cannot be read as it is. The message says why, and what to do. */
export class UnreadableFile extends Error {
  override name = 'UnreadableFile'
}

/** A file's content, unpacked if it is gzip. It can be read more than once. */
export interface ByteFile {
  path: string
  /** On disk, which is also what `onProgress` counts. */
  size: number
  isPacked: boolean
  /** The first few kilobytes. */
  head: Buffer
  chunks(onProgress?: (bytesRead: number) => void): AsyncGenerator<Buffer>
}

const OTHER_FORMATS: [signature: RegExp, advice: string][] = [
  [/^504b0304/, 'a ZIP archive or a spreadsheet; unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an Excel workbook; save the sheet as CSV'],
  [/^(425a683.314159|fd377a585a00|5d0000|28b52ffd)/, 'packed with something other than gzip; unpack it first'],
]

export async function openByteFile(path: string): Promise<ByteFile> {
  const { size, isPacked } = await inspect(path).catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') throw new UnreadableFile(`There is no file ${path}.`)
    throw errorCode(error) === 'EACCES' ? new UnreadableFile(`You may not read ${path}.`) : error
  })

  async function* chunks(onProgress?: (bytesRead: number) => void): AsyncGenerator<Buffer> {
    const file = createReadStream(path)
    // The pipeline hands any error on to its last stream, where the loop meets it.
    const stream: Readable = isPacked ? pipeline(file, createGunzip({ chunkSize: 65_536 }), () => {}) : file
    try {
      for await (const chunk of stream) {
        onProgress?.(file.bytesRead)
        yield chunk
      }
    } catch (error) {
      if (!errorCode(error)?.startsWith('Z_')) throw error
      throw new UnreadableFile(`${path} is a gzip file that is damaged or cut short. Make or copy it again.`)
    }
  }

  for await (const head of chunks()) {
    const other = OTHER_FORMATS.find(([signature]) => signature.test(head.toString('hex', 0, 8)))
    if (other) throw new UnreadableFile(`${path} is ${other[1]}.`)
    return { path, size, isPacked, head, chunks }
  }
  throw new UnreadableFile(`${path} is empty.`)
}

async function inspect(path: string): Promise<{ size: number; isPacked: boolean }> {
  const facts = await stat(path)
  if (facts.isDirectory()) throw new UnreadableFile(`${path} is a folder. Name a file.`)
  if (!facts.isFile()) throw new UnreadableFile(`${path} is a pipe or a device. Save its content to a file first.`)

  const handle = await open(path)
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close())
  return { size: facts.size, isPacked: buffer.toString('hex') === '1f8b' }
}

export function isSqliteFile({ head }: ByteFile): boolean {
  return head.toString('latin1', 0, 16) === 'SQLite format 3\0'
}
