import type { z } from 'zod'

export const NEEDS_ZOD_4 = 'a schema of zod 4; run `npm install zod@4`'

/** By its mark, since the host's copy of zod is not ours. Zod 3's schemas lack it. */
export function isZodSchema(value: unknown): value is z.ZodType {
  return '_zod' in Object(value)
}
