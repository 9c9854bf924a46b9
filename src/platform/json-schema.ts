import { z } from 'zod'
import { isRecord } from './is-record.ts'

const COMBINE_SCHEMAS = ['allOf', 'anyOf', 'oneOf']
const HOLD_SCHEMAS = ['items', 'prefixItems', 'additionalProperties', ...COMBINE_SCHEMAS]
const NAME_SCHEMAS = ['properties', 'patternProperties', '$defs', 'definitions']
const IMPLIED_TYPES = {
  object: ['properties'],
  array: ['items'],
  string: ['minLength', 'maxLength', 'pattern', 'format'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'],
}

export interface Subschema {
  schema: Record<string, unknown>
  /** Whether it describes a part of the value, such as an item, and not the whole. */
  isPart: boolean
}

/** The schema itself, and all that it holds or refers to within `root`. */
export function listSubschemas(start: unknown, root: unknown): Subschema[] {
  const found: Subschema[] = []
  function visit(schema: unknown, isPart: boolean): void {
    if (!isRecord(schema) || found.some((seen) => seen.schema === schema && seen.isPart === isPart)) return
    found.push({ schema, isPart })

    const [, group = '', name = ''] = String(schema.$ref).split('/')
    visit(Object(Object(root)[group])[name], isPart)
    for (const keyword of HOLD_SCHEMAS) {
      for (const inner of [schema[keyword]].flat()) visit(inner, isPart || !COMBINE_SCHEMAS.includes(keyword))
    }
    for (const inner of Object.values({ ...Object(schema.properties), ...Object(schema.patternProperties) })) {
      visit(inner, true)
    }
  }
  visit(start, false)
  return found
}

export function compileJsonSchema(schema: Record<string, unknown>): z.ZodType {
  return z.fromJSONSchema(spellOut(schema))
}

/** Zod's converter silently skips the rules of a schema with no `type`, and a `required` name that has no property. */
function spellOut(original: Record<string, unknown>): Record<string, unknown> {
  const schema = { ...original }
  for (const keyword of HOLD_SCHEMAS) {
    if (keyword in schema) schema[keyword] = spellOutEach(schema[keyword])
  }
  for (const keyword of NAME_SCHEMAS) {
    const named = schema[keyword]
    if (!isRecord(named)) continue
    schema[keyword] = Object.fromEntries(Object.entries(named).map(([name, each]) => [name, spellOutEach(each)]))
  }

  if (Array.isArray(schema.required)) {
    const unlisted = schema.required.map((name) => [name, schema.additionalProperties || {}])
    schema.properties = { ...Object.fromEntries(unlisted), ...Object(schema.properties) }
  }
  for (const [type, keywords] of Object.entries(IMPLIED_TYPES)) {
    if (keywords.some((keyword) => keyword in schema)) schema.type ??= type
  }
  return schema
}

function spellOutEach(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(spellOutEach)
  return isRecord(value) ? spellOut(value) : value
}
