import type { z } from 'zod'
import { nearestName } from '../../platform/nearest-name.ts'
import { findContradictions, findDoubts } from './consistency.ts'
import { applyDeprecated, deprecatedSchema, OLD_VALUES, WITHOUT_EFFECT } from './deprecated.ts'
import { didYouMean } from './environment.ts'
import { SettingsError } from './error.ts'
import { environmentName, listSettings, type Settings, settingsSchema } from './schema.ts'

/** The settings as they are written in code. Only `secretKey` and `baseUrl` are required. */
export type SettingsInput = z.input<typeof settingsSchema> & z.input<typeof deprecatedSchema>

/** What a settings file holds. The rest may come from the environment. */
export type SettingsFile = Partial<SettingsInput>

const NO_SETTINGS =
  'No settings were given, and SECRET_KEY and BASE_URL are needed. `npx anteroom init` writes them to .env, which loadSettings() reads.'

const ENTRIES = listSettings()
const DEPRECATED = listSettings(deprecatedSchema.shape)
const GROUPS = new Set(ENTRIES.flatMap(({ path }) => path.split('.').slice(0, -1)))

/** Nested settings as values by path, so that layers of them merge setting by setting. */
export function flattenSettings(input: object): Map<string, unknown> {
  const entries = Object.entries(input).flatMap(([key, value]): [string, unknown][] =>
    GROUPS.has(key) && typeof value === 'object' && value !== null
      ? Object.entries(value).map(([inner, setting]) => [`${key}.${inner}`, setting])
      : [[key, value]],
  )
  return new Map(entries.filter(([, value]) => value !== undefined))
}

export function nestSettings(values: Iterable<[string, unknown]>): Record<string, unknown> {
  const top: Record<string, unknown> = {}
  const groups: Record<string, Record<string, unknown>> = {}
  for (const [path, value] of values) {
    const [key = '', inner] = path.split('.')
    if (inner === undefined) top[key] = value
    else groups[key] = { ...groups[key], [inner]: value }
  }
  return { ...top, ...groups }
}

/** Checks the settings and fills in their defaults. `notices` are for the log: they do not stop the start. */
export function resolveSettings(input: object = {}): { settings: Settings; notices: string[] } {
  if (input instanceof Promise)
    throw new SettingsError(['The settings are a promise. Is an await missing before loadSettings()?'])
  const values = flattenSettings(input)
  const notices = translateOldNames(values)

  const paths = ENTRIES.map(({ path }) => path)
  const unknown = [...values.keys()].filter((path) => !paths.includes(path))
  if (unknown.length > 0) throw new SettingsError(unknown.map((path) => describeUnknown(path, paths)))

  if (values.size === 0) throw new SettingsError([NO_SETTINGS])
  const settings = parse(settingsSchema, values)
  const contradictions = findContradictions(settings)
  if (contradictions.length > 0) throw new SettingsError(contradictions)
  return { settings, notices: [...notices, ...findDoubts(settings)] }
}

function describeUnknown(path: string, paths: string[]): string {
  if (GROUPS.has(path)) return `${path} is a group of settings; use an object.`
  const inAnotherGroup = paths.find((known) => known.split('.').at(-1) === path.split('.').at(-1))
  return `${path} is not a setting${didYouMean(inAnotherGroup ?? nearestName(path, paths))}`
}

function translateOldNames(values: Map<string, unknown>): string[] {
  const notices: string[] = []
  const old = parse(deprecatedSchema, values)

  for (const { path, name, schema } of DEPRECATED) {
    if (values.delete(path)) notices.push(`${name} is deprecated; use ${schema.description}.`)
  }
  for (const [path, advice] of Object.entries(WITHOUT_EFFECT)) {
    if (values.delete(path)) notices.push(`${environmentName(path)} has no effect in anteroom: ${advice}.`)
  }
  for (const [path, meanings] of Object.entries(OLD_VALUES)) {
    const meaning = meanings.get(values.get(path))
    if (meaning === undefined) continue
    notices.push(`${environmentName(path)} is ${JSON.stringify(values.get(path))}; write it as "${meaning}".`)
    values.set(path, meaning)
  }
  applyDeprecated(values, old)
  return notices
}

function parse<Schema extends z.ZodType>(schema: Schema, values: Map<string, unknown>): z.output<Schema> {
  const result = schema.safeParse(nestSettings(values), { error: advise, reportInput: true })
  if (result.success) return result.data
  throw new SettingsError([...new Set(result.error.issues.map(describeIssue))])
}

function describeIssue(issue: z.core.$ZodIssue): string {
  const place = issue.path.join('.')
  const entry = [...ENTRIES, ...DEPRECATED].find(({ path }) => `${place}.`.startsWith(`${path}.`))
  const name = entry && !entry.schema.meta()?.codeOnly ? entry.name : (entry?.path ?? place)
  const inner = place.slice(entry?.path.length).replace(/\.\d+$/, '')

  if (issue.code === 'unrecognized_keys')
    return `${name}${inner} has the unknown key "${issue.keys[0]}"; ${issue.message}.`
  if (issue.input === undefined || issue.input === '') return `${name}${inner} is not set; ${issue.message}.`
  const verb = typeof issue.path.at(-1) === 'number' ? 'holds' : 'is'
  const value = entry?.schema.meta()?.secret ? 'not usable' : (JSON.stringify(issue.input) ?? typeof issue.input)
  return `${name}${inner} ${verb} ${value}; ${issue.message}.`
}

const TYPE_NAMES: Record<string, string> = {
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  string: 'text',
  array: 'a list, such as ["a", "b"] or a,b',
  object: 'an object, as JSON in the environment',
  record: 'an object, as JSON in the environment',
}

function advise(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return `use ${TYPE_NAMES[issue.expected] ?? issue.expected}`
    case 'invalid_value':
      return `use ${issue.values
        .map((value) => JSON.stringify(value))
        .join(', ')
        .replace(/, ([^,]+)$/, ' or $1')}`
    case 'too_small':
      if (issue.origin === 'array' || issue.origin === 'string') return 'it may not be empty'
      return issue.inclusive ? `use ${issue.minimum} or more` : `use more than ${issue.minimum}`
    case 'too_big':
      return `use ${issue.maximum} or less`
    case 'unrecognized_keys':
      return adviseOnKey(issue.keys[0] ?? '', issue.inst)
    default:
      return undefined
  }
}

function adviseOnKey(key: string, schema: object | undefined): string {
  const keys = schema && 'shape' in schema && schema.shape ? Object.keys(schema.shape) : []
  const nearest = nearestName(key, keys)
  return nearest ? `use "${nearest}"` : `use one of ${keys.join(', ')}`
}
