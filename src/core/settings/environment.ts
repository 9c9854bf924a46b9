import type { z } from 'zod'
import { nearestName } from '../../platform/nearest-name.ts'
import { deprecatedSchema, OLD_VALUES, WITHOUT_EFFECT } from './deprecated.ts'
import { environmentName, listSettings } from './schema.ts'

/** Prefixes that are allauth's own, so that an unknown variable with one is likely a slip. */
const OWN_PREFIX = /^(ACCOUNT|ALLAUTH|HEADLESS|USERSESSIONS|MFA|SOCIALACCOUNT|CSRF|SESSION_(COOKIE|MAX))_/

/** Without one of these a site starts all the same, on a default that nobody chose. */
const EASILY_MISSED = ['DATABASE_URL', 'REDIS_URL', 'EMAIL_URL', 'TEMPLATE_DIRS', 'SITE_ACCENT_COLOR']

const WORDS = new Map<string, boolean | null>([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
  ...['null', 'none'].map((word) => [word, null] as const),
])

/**
 * The settings that an environment holds, by path, and warnings of variables that look like settings but are none.
 * `cutNames` are those whose value in `.env` ends at a `#`.
 */
export function readEnvironment(
  environment: Record<string, string | undefined>,
  cutNames: string[] = [],
): {
  values: Map<string, unknown>
  warnings: string[]
} {
  const entries = [...listSettings(), ...listSettings(deprecatedSchema.shape)].filter(
    ({ schema }) => !schema.meta()?.codeOnly,
  )
  const values = new Map<string, unknown>()

  for (const { path, name, schema } of entries) {
    const text = environment[name]
    if (text === undefined) continue
    const value = decode(text, (candidate) => OLD_VALUES[path]?.has(candidate) || accepts(schema, candidate), schema)
    if (value !== undefined) values.set(path, value)
  }
  for (const path of Object.keys(WITHOUT_EFFECT)) {
    if (environment[environmentName(path)] !== undefined) values.set(path, true)
  }

  const known = [...entries.map(({ name }) => name), ...Object.keys(WITHOUT_EFFECT).map(environmentName)]
  const unset = EASILY_MISSED.filter((name) => environment[name] === undefined)
  const warnings = Object.keys(environment)
    .filter((name) => !known.includes(name) && (OWN_PREFIX.test(name) || nearestName(name, unset)))
    .map((name) => `${name} is not a setting, and has no effect${didYouMean(nearestName(name, known))}`)
  for (const name of cutNames.filter((each) => known.includes(each))) {
    warnings.push(`${name} in .env ends at its "#", which starts a comment. Put the value in quotes.`)
  }
  return { values, warnings }
}

export function didYouMean(name: string | undefined): string {
  return name ? `; did you mean ${name}?` : '.'
}

function accepts(schema: z.ZodType, value: unknown): boolean {
  return schema.safeParse(value).success
}

/** The first reading of `text` that the setting takes. Failing all, the likeliest, so that the error shows it. */
function decode(text: string, isTaken: (value: unknown) => boolean, schema: z.ZodType): unknown {
  const trimmed = text.trim()
  // `NAME=` leaves a setting unset, unless empty text or an empty list means something to it.
  if (trimmed === '') return [text, []].find(isTaken)

  // SameSite has a value of this name. Wherever any text would do, it is Python's null.
  if (trimmed === 'None' && isTaken(trimmed) && !isTaken('Any')) return trimmed

  const literal = parseLiteral(trimmed)
  const list = trimmed.split(',').map((item) => item.trim())
  const readings = [literal, text, trimmed, trimmed.toLowerCase(), WORDS.get(trimmed.toLowerCase())]
  // What starts like JSON but is not must be reported, and not become a list with brackets in its items.
  if (!/^[{("']|^\[(?![\da-f:]+\])/i.test(trimmed)) readings.push(list.filter(Boolean))

  const present = readings.filter((reading) => reading !== undefined)
  const taken = present.findIndex(isTaken)
  return taken >= 0 ? present[taken] : (present.find((reading) => hasRightType(schema, reading)) ?? present[0])
}

function hasRightType(schema: z.ZodType, value: unknown): boolean {
  return !schema.safeParse(value).error?.issues.some(({ code, path }) => code === 'invalid_type' && path.length === 0)
}

/** JSON, or a Python literal as pasted from settings.py. */
function parseLiteral(text: string): unknown {
  for (const json of [text, pythonToJson(text)]) {
    try {
      return JSON.parse(json)
    } catch {
      // Not this notation; the text itself is the last resort.
    }
  }
  return undefined
}

function pythonToJson(text: string): string {
  const strings = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/g
  const isSet = text.startsWith('{') && !text.replaceAll(strings, '').includes(':')
  const tokens = new RegExp(`${strings.source}|\\b(?:True|False|None)\\b|,\\s*(?=[)\\]}])|[(){}]`, 'g')
  const brackets: Record<string, string> = { '(': '[', ')': ']', '{': isSet ? '[' : '{', '}': isSet ? ']' : '}' }

  return text.replaceAll(tokens, (token) => {
    if (token.startsWith('"')) return token
    if (token.startsWith("'")) return JSON.stringify(token.slice(1, -1).replaceAll(/\\(['\\])/g, '$1'))
    if (token.startsWith(',')) return ''
    return brackets[token] ?? String(WORDS.get(token.toLowerCase()))
  })
}
