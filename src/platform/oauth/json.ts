import { parseJsonExactly } from '../exact-json.ts'
import { isRecord } from '../is-record.ts'

export type Json = string | number | boolean | null | Json[] | JsonObject
export type JsonObject = { [key: string]: Json | undefined }

/** Undefined for text that is not JSON. */
export function parseJson(source: string): Json | undefined {
  try {
    // The parser gives nothing but these types.
    return parseJsonExactly(source) as Json
  } catch {
    return undefined
  }
}

export function isObject(value: unknown): value is JsonObject {
  return isRecord(value)
}

/** Reads `a.0.b`. `*` is the first key or item, `a|b` falls back, and a key that has dots in it is found too. */
export function pick(root: Json | undefined, path: string): Json | undefined {
  return [[path], ...path.split('|').map((choice) => choice.split('.'))]
    .map((keys) => keys.reduce(child, root))
    .find((value) => value !== undefined && value !== null && value !== '')
}

function child(parent: Json | undefined, key: string): Json | undefined {
  if (typeof parent !== 'object' || parent === null) return undefined
  return Object.entries(parent).find(([name]) => key === '*' || key === name)?.[1]
}

/** A string that is not blank, or an exact integer as a string. */
export function asText(value: unknown): string | undefined {
  if (typeof value === 'string') return value.trim() === '' ? undefined : value
  return Number.isSafeInteger(value) ? String(value) : undefined
}

export function textAt(root: Json | undefined, path: string): string | undefined {
  return asText(pick(root, path))
}

export function objectAt(root: Json | undefined, path: string): JsonObject {
  const value = pick(root, path)
  return isObject(value) ? value : {}
}

export function listAt(root: Json | undefined, path: string): Json[] {
  const value = pick(root, path)
  return Array.isArray(value) ? value : []
}

/** Providers send flags as booleans, as strings and as numbers. The string "false" is false. */
export function isTrue(value: unknown): boolean {
  return value === true || value === 1 || (typeof value === 'string' && ['true', '1'].includes(value.toLowerCase()))
}
