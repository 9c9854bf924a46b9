import type { Subschema } from '../../platform/json-schema.ts'
import { nearestName } from '../../platform/nearest-name.ts'

// A keyword that is misspelt or misplaced would be ignored, and leave the field open to every visitor.

const ACCESS_KEYWORDS = ['readOnly', 'writeOnly', 'hidden'] as const
type FieldAccess = Record<(typeof ACCESS_KEYWORDS)[number], boolean>

/** Those of JSON Schema 2020-12, of its older drafts and of OpenAPI, then anteroom's own. */
const KEYWORDS = `
  $schema $id $ref $anchor $comment $defs type enum const default title description examples deprecated format
  multipleOf minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength pattern
  contentEncoding contentMediaType contentSchema items prefixItems minItems maxItems uniqueItems unevaluatedItems
  contains minContains maxContains properties patternProperties additionalProperties unevaluatedProperties
  propertyNames required minProperties maxProperties dependentRequired dependentSchemas
  allOf anyOf oneOf not if then else readOnly writeOnly definitions additionalItems nullable example
  hidden autocomplete`
  .trim()
  .split(/\s+/)

/** Zod's `.meta()` may hold what other tools read, so with `allowsOthers` only near misses are refused. */
export function checkKeywords(schemas: Subschema[], { allowsOthers }: { allowsOthers: boolean }): void {
  for (const key of schemas.flatMap(({ schema }) => Object.keys(schema))) {
    if (KEYWORDS.includes(key) || key.startsWith('x-')) continue
    const nearest = nearestName(key, allowsOthers ? ACCESS_KEYWORDS : KEYWORDS)
    if (nearest) throw new Error(`"${key}" is not a keyword; use "${nearest}"`)
    if (!allowsOthers) throw new Error(`"${key}" is not a keyword of JSON Schema; start your own with "x-"`)
  }
}

/** From wherever the whole value is described: zod's `.nullable()` moves the keywords into an `anyOf`. */
export function readAccess(schemas: Subschema[]): FieldAccess {
  const access = { readOnly: false, writeOnly: false, hidden: false }
  for (const { schema, isPart } of schemas) {
    for (const keyword of ACCESS_KEYWORDS) {
      const value = schema[keyword] ?? false
      if (typeof value !== 'boolean') throw new Error(`"${keyword}" is true or false`)
      if (value && isPart) throw new Error(`"${keyword}" holds for a whole field, and not for a part of one`)
      access[keyword] ||= value
    }
  }
  return access
}
