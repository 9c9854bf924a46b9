import { z } from 'zod'
import { isRecord } from '../../platform/is-record.ts'
import { isZodSchema, NEEDS_ZOD_4 } from '../../platform/is-zod.ts'
import { compileJsonSchema, listSubschemas } from '../../platform/json-schema.ts'
import { checkKeywords, readAccess } from './field-keywords.ts'
import { flag, link } from './kinds.ts'

/** A custom field without code: JSON Schema's keywords, and the four named here. */
export interface FieldFragment {
  /** @default false */
  required?: boolean
  default?: unknown
  /** Only the server sets it. */
  readOnly?: boolean
  /** Clients neither see nor set it. */
  hidden?: boolean
  [keyword: string]: unknown
}

export type FieldDeclarations = Record<string, z.ZodType | FieldFragment>

/** A declaration of either kind, in the one form that the flows use. */
export interface UserField {
  name: string
  schema: z.ZodType
  jsonSchema: z.core.JSONSchema.JSONSchema
  isRequired: boolean
  /** Whether clients may set it, and whether they see it. */
  isWritable: boolean
  isVisible: boolean
}

/** What bodies, forms and `data.user` already use. */
const RESERVED =
  /^(id|pk|display|email2?|username|password[12]?|has_usable_password|user_type|invitation|is_(staff|superuser|active|authenticated)|groups|(user_)?permissions|date_joined|next|csrfmiddlewaretoken|constructor|prototype)$/
const JSON_TYPES = ['string', 'integer', 'number', 'boolean', 'array', 'object', 'null']

function toUserField(name: string, declared: FieldDeclarations[string]): UserField {
  const isZod = isZodSchema(declared)
  if (!isZod && Object.values(declared).some((value) => typeof value === 'function'))
    throw new Error(`use a JSON Schema fragment, or ${NEEDS_ZOD_4}`)

  const schema = isZod ? declared : fromFragment(declared)
  const whole = z.toJSONSchema(z.object({ value: schema }), { io: 'input' })
  const written = isZod ? Object(whole.properties?.value) : declared
  const subschemas = listSubschemas(written, isZod ? whole : declared)
  checkKeywords(subschemas, { allowsOthers: isZod })
  const { readOnly, writeOnly, hidden } = readAccess(subschemas)

  const { hidden: _, required, ...keywords } = written
  return {
    name,
    schema,
    // On an object, `required` is JSON Schema's own list.
    jsonSchema: Array.isArray(required) ? { ...keywords, required } : keywords,
    isRequired: Boolean(whole.required?.length),
    isWritable: !readOnly && !hidden,
    isVisible: !writeOnly && !hidden,
  }
}

function fromFragment({ required, default: fallback, readOnly: _, ...keywords }: FieldFragment): z.ZodType {
  const unknownType = [keywords.type ?? []].flat().find((type) => !JSON_TYPES.includes(String(type)))
  if (unknownType)
    throw new Error(`"${unknownType}" is not a type of JSON Schema; a date is {"type":"string","format":"date"}`)
  if (required !== undefined && typeof required !== 'boolean' && !Array.isArray(required))
    throw new Error('"required" is true or false')

  const schema = compileJsonSchema({ ...keywords, ...(Array.isArray(required) && { required }) })
  if (fallback === undefined || fallback === null) return required === true ? schema.nonoptional() : schema.optional()
  if (!schema.safeParse(fallback).success) throw new Error('its default does not fit its own rules')
  return schema.default(fallback)
}

export const fieldDeclarations = z
  .custom<FieldDeclarations>((value) => z.record(z.string(), z.custom(isRecord)).safeParse(value).success, {
    error: 'use a map of names to JSON Schema fragments, or in code to zod schemas',
  })
  .transform((declarations, context) =>
    Object.entries(declarations).flatMap(([name, declared]) => {
      try {
        if (!/^[a-z]\w*$/i.test(name)) throw new Error('a name has letters, digits and "_", and starts with a letter')
        if (RESERVED.test(name)) throw new Error('that name is taken by a built-in field')
        return [toUserField(name, declared)]
      } catch (error) {
        const reason = String(Object(error).message).replace(/^Date cannot.*/, 'fields are JSON: use z.iso.date()')
        context.issues.push({
          code: 'custom',
          message: reason,
          path: [name],
          input: 'parse' in declared || isZodSchema(declared) ? 'a schema' : declared,
        })
        return []
      }
    }),
  )

const userType = z
  .strictObject({
    label: z.string().min(1).optional(),
    fields: fieldDeclarations.optional(),
    loginRedirectUrl: link.optional(),
    login_redirect_url: link.optional(),
    selfSignup: flag.optional(),
    self_signup: flag.optional(),
  })
  .transform((type) => ({
    label: type.label,
    fields: type.fields ?? [],
    loginRedirectUrl: type.loginRedirectUrl ?? type.login_redirect_url,
    selfSignup: type.selfSignup ?? type.self_signup ?? true,
  }))
export type UserTypeDeclaration = z.input<typeof userType>

export const userTypeDeclarations = z
  .record(z.string(), userType)
  .refine((types) => Object.keys(types).every((name) => /^[a-z][\w-]*$/i.test(name)), {
    error: 'name each type with letters, digits, "_" and "-"',
  })
