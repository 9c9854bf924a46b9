import { UnreadableFile } from './bytes.ts'

export interface JsonObject {
  text: string
  line: number
}

/** A quote that is never closed would otherwise pull the rest of the file into memory. */
const LONGEST_OBJECT = 64 << 20
/** Stands for nothing between objects: separators, and the marks that joined files and old editors leave. */
const FILLER = ' \t\r\n,\ufeff\x1a'
/** Whole strings and what lies between them, which a pattern passes over far faster than a loop. */
const UP_TO_A_BRACE = /[^"{}]*(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"[^"{}]*)*/y

/**
 * Cuts a JSON array of objects, or JSON Lines, into its objects, a batch for each chunk. It only finds where each
 * ends: `JSON.parse` does the rest, several times as fast as a parser that streams tokens.
 */
export async function* splitJsonObjects(chunks: AsyncIterable<string>, path: string): AsyncGenerator<JsonObject[]> {
  let line = 1
  let depth = 0
  let isInArray = false
  let isInString = false
  let isEscaped = false
  let current: JsonObject = { text: '', line }

  for await (const chunk of chunks) {
    const objects: JsonObject[] = []
    let start = 0
    for (let at = 0; at < chunk.length; at++) {
      if (depth > 0 && !isInString) {
        UP_TO_A_BRACE.lastIndex = at
        UP_TO_A_BRACE.test(chunk)
        line += countLineEnds(chunk, at, UP_TO_A_BRACE.lastIndex)
        at = UP_TO_A_BRACE.lastIndex
        if (at === chunk.length) break
      }
      const character = chunk.charAt(at)
      if (character === '\n') line++

      if (isInString) {
        if (character === '\n')
          throw new UnreadableFile(`${path} is not valid JSON: line ${line - 1} ends in a string.`)
        isInString = isEscaped || character !== '"'
        isEscaped = !isEscaped && character === '\\'
      } else if (character === '{') {
        if (depth++ > 0) continue
        start = at
        current = { text: '', line }
      } else if (depth > 0) {
        isInString = character === '"'
        if (character === '}' && --depth === 0)
          objects.push({ ...current, text: current.text + chunk.slice(start, at + 1) })
      } else if (character === (isInArray ? ']' : '[')) {
        isInArray = !isInArray
      } else if (!FILLER.includes(character)) {
        throw new UnreadableFile(`${path} is not a JSON list of objects: line ${line} has text outside of one.`)
      }
    }
    if (depth > 0) current.text += chunk.slice(start)
    if (current.text.length > LONGEST_OBJECT) {
      throw new UnreadableFile(`${path} has an object of over 64 MB, or one that never ends, on line ${current.line}.`)
    }
    yield objects
  }

  if (depth > 0 || isInArray) {
    const unclosed = depth > 0 ? `the object on line ${current.line}` : 'its list'
    throw new UnreadableFile(`${path} is cut short: ${unclosed} is never closed. Make or copy it again.`)
  }
}

function countLineEnds(text: string, from: number, to: number): number {
  const part = text.slice(from, to)
  let count = 0
  for (let at = part.indexOf('\n'); at >= 0; at = part.indexOf('\n', at + 1)) count++
  return count
}
