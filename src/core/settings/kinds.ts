import { z } from 'zod'
import { parseRates } from '../../platform/rate-limits/rates.ts'

// The kinds of value that settings share. An `error` is the advice that ends the start-up message.

export const flag = z.boolean()
export const count = z.int().min(1)
export const seconds = z.number().positive()
export const texts = z.array(z.string())

export const quota = z.union([z.boolean(), z.int().min(0)], { error: 'use true, false or a number' })

/** How many times a `quota` setting allows. */
export function quotaSize(value: boolean | number): number {
  if (typeof value === 'number') return value
  return value ? 2 : 0
}

export const codeFormat = z.strictObject({
  numeric: flag.optional(),
  length: z.int().min(4).max(64).optional(),
  dashed: flag.optional(),
})
export type CodeFormat = z.infer<typeof codeFormat>

export const rates = z
  .string()
  .refine((text) => parseRates(text) !== undefined, { error: 'use rates such as "10/m/ip,5/300s/key"' })

export const link = z.string().refine((text) => URL.canParse(text, 'http://localhost') && !/[\s\\]/.test(text), {
  error: 'use a path such as "/welcome/", or a whole URL',
})

const todaysCodeOf = (region: unknown): string | undefined => new Intl.Locale(`und-${region}`).region
const isRegion = (code: string): boolean =>
  /^[A-Z]{2}$/.test(code) && new Intl.DisplayNames('en', { type: 'region', fallback: 'none' }).of(code) !== undefined

export const country = z
  .string()
  .toUpperCase()
  .refine(isRegion, { error: 'use a two-letter country code, such as "NL"', abort: true })
  .refine((code) => todaysCodeOf(code) === code, { error: ({ input }) => `use "${todaysCodeOf(input)}"` })

export const headerName = z.string().regex(/^[\w-]+$/, { error: 'use the name of a header, such as "X-Real-IP"' })
export const cookieName = z.string().regex(/^[\w.-]+$/, { error: 'use letters, digits, "_", "-" and "."' })
export const cookieDomain = z.string().regex(/^[\w.-]+$/, { error: 'use a domain such as ".example.com"' })
export const cookiePath = z.string().regex(/^\/[!-:<-~]*$/, { error: 'use a path that starts with "/"' })
export const sameSite = z.union(
  [z.enum(['Lax', 'Strict', 'None', 'lax', 'strict', 'none']), z.literal(false), z.null()],
  {
    error: 'use "Lax", "Strict", "None" or false',
  },
)

export const origin = z.string().regex(/^[a-z][a-z\d+.-]*:\/\/(\*\.)?[^\s/*?#@]+\/?$/i, {
  error: 'use a scheme and a host with no path, such as "https://app.example.com"',
})

export function urlWith(schemes: RegExp, example: string): z.ZodString {
  return z.string().regex(schemes, { error: `use a URL such as "${example}"` })
}

export function callback<Type>(): z.ZodCustom<Type, Type> {
  return z.custom<Type>((value) => typeof value === 'function', { error: 'use a function' })
}

/** An object of functions, such as the hooks, whose keys are all among `names`. */
export function callbacks<Type>(names: Record<keyof Type, true>): z.ZodType<Type, Type> {
  const shape = Object.fromEntries(Object.keys(names).map((name) => [name, callback().optional()]))
  // Zod can see that each value is a function, but not its signature: that is the type checker's part.
  return z.strictObject(shape) as unknown as z.ZodType<Type, Type>
}

/** Django writes the header `X-Real-IP` as `HTTP_X_REAL_IP`. */
export function plainHeaderName(name: string): string {
  return name
    .replace(/^HTTP_/, '')
    .replaceAll('_', '-')
    .toLowerCase()
}
