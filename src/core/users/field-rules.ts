import type { z } from 'zod'
import type { App } from '../app.ts'
import { fault } from '../faults.ts'
import type { InputCheck } from '../input-check.ts'
import type { Fault } from '../refusal.ts'
import type { UserField } from '../settings/user-fields.ts'
import { fieldsOf, isNameField } from './fields.ts'

const NAME_LENGTH = 150

interface FieldRules {
  userType: string | null | undefined
  /** A client cannot set what is read-only or hidden, and must give what is required. The server is bound by neither. */
  setBy: 'client' | 'server'
  /** Leaves alone the fields that were not sent, instead of requiring them or giving them their defaults. */
  isPartial: boolean
}

/** Reads the custom fields among what was sent. Anything else has no effect. A field that is cleared is undefined. */
export async function checkFields(
  app: App,
  check: InputCheck,
  sent: Record<string, unknown>,
  { userType, setBy, isPartial }: FieldRules,
): Promise<Record<string, unknown>> {
  const values: Record<string, unknown> = {}
  for (const field of fieldsOf(app.settings, userType)) {
    const maySet = field.isWritable || setBy === 'server'
    const given = maySet && Object.hasOwn(sent, field.name) ? sent[field.name] : undefined
    if (given === undefined && isPartial) continue

    const value = fromText(field, given)
    if (value !== undefined || !field.isRequired) values[field.name] = await checkValue(app, check, field, value)
    else if (maySet && setBy === 'client') check.add(fault('required', field.name))
    else if (given !== undefined) values[field.name] = undefined
  }
  return values
}

/** Reads the first and last name, unless they are declared as custom fields, whose rules then hold. */
export function checkNames(
  app: App,
  check: InputCheck,
  sent: Record<string, unknown>,
  userType: string | null | undefined,
): Record<string, unknown> {
  const declared = fieldsOf(app.settings, userType).map(({ name }) => name)
  const names: Record<string, unknown> = {}
  for (const name of Object.keys(sent).filter(isNameField)) {
    if (sent[name] !== undefined && !declared.includes(name)) names[name] = checkName(check, name, sent[name])
  }
  return names
}

function checkName(check: InputCheck, name: string, value: unknown): string {
  if (typeof value === 'object' && value !== null) return check.add(fault('invalid', name))
  return check.text(name, String(value ?? ''), { isRequired: false, maxLength: NAME_LENGTH })
}

/** The names and the custom fields as they are stored, from their values by the names that clients use. */
export function splitValues(values: Record<string, unknown>): {
  firstName: string
  lastName: string
  fields: Record<string, unknown>
} {
  const { first_name: firstName = '', last_name: lastName = '', ...others } = values
  const fields = Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined))
  return { firstName: String(firstName), lastName: String(lastName), fields }
}

/** The JSON types that a field takes, apart from null. */
export function typesOf({ type, anyOf = [], enum: choices = [] }: UserField['jsonSchema']): string[] {
  const named = [type ?? choices.map((choice) => typeof choice), anyOf.flatMap(typesOf)].flat()
  return named.filter((name) => name !== 'null')
}

/** Forms and CSV files send everything as text, and empty text for nothing. */
function fromText({ jsonSchema }: UserField, given: unknown): unknown {
  if (typeof given !== 'string') return given ?? undefined
  const text = given.trim()
  const types = typesOf(jsonSchema)
  if (text === '') return undefined
  if (types.length === 0 || types.includes('string')) return text
  if (types.includes('boolean') && /^(on|yes|true|1|off|no|false|0)$/i.test(text))
    return /^(on|yes|true|1)$/i.test(text)
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text)
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}

async function checkValue(app: App, check: InputCheck, { name, schema }: UserField, value: unknown): Promise<unknown> {
  const max = app.settings.limits.fieldLength
  if (JSON.stringify(value ?? null).length > max) return check.add(fault('max_length', name, { max }))
  if (typeof value === 'string' && !check.text(name, value)) return undefined

  // An empty message marks the issues that the site did not word itself.
  const { data, error } = await schema.safeParseAsync(value, { error: () => '' })
  const [issue] = error?.issues ?? []
  if (issue) return check.add({ ...faultFor(issue, name, value), ...(issue.message && { message: issue.message }) })
  return isNameField(name) ? checkName(check, name, data) : data
}

/** With the codes of Django's form fields. */
export function faultFor(issue: z.core.$ZodIssue, name: string, value: unknown): Fault {
  if (issue.path.length > 0) return fault('invalid', name)
  if (issue.code === 'invalid_value') return fault(value === false ? 'required' : 'invalid_choice', name)
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return fault('invalid', name)

  const measure = { string: 'length', number: 'value', int: 'value' }[String(issue.origin)]
  if (!measure) return fault('invalid', name)
  const found =
    issue.code === 'too_small'
      ? fault(measure === 'length' ? 'min_length' : 'min_value', name, { min: String(issue.minimum) })
      : fault(measure === 'length' ? 'max_length' : 'max_value', name, { max: String(issue.maximum) })
  return issue.inclusive === false ? { ...found, message: fault('invalid').message } : found
}
