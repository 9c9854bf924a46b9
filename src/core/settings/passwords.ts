import { accessSync, constants, statSync } from 'node:fs'
import { z } from 'zod'
import type { PasswordValidator } from '../hooks.ts'
import { ALLAUTH_MIN_LENGTH } from './account.ts'
import type { SettingsChecks } from './finding.ts'
import { callback, count, seconds, texts } from './kinds.ts'

/** The built-in validators that have a class in Django, or in pwned-passwords-django. */
const DJANGO_VALIDATORS = {
  MinimumLengthValidator: 'length',
  CommonPasswordValidator: 'common',
  NumericPasswordValidator: 'numeric',
  UserAttributeSimilarityValidator: 'similar',
  PwnedPasswordsValidator: 'breached',
} as const

const NAMES = [...Object.values(DJANGO_VALIDATORS), 'context'] as const
export type ValidatorName = (typeof NAMES)[number]

/** `length`, `MinimumLengthValidator` or its whole dotted path. */
export function validatorNamed(name: string): ValidatorName | undefined {
  const last = name.split('.').at(-1)
  return (
    NAMES.find((known) => known === last) ?? Object.entries(DJANGO_VALIDATORS).find(([known]) => known === last)?.[1]
  )
}

const validatorName = z.string().refine((name) => validatorNamed(name) !== undefined)
const validatorOptions = z.strictObject({
  min_length: count.optional(),
  max_similarity: z.number().min(0.1).optional(),
  user_attributes: texts.optional(),
  password_list_path: z.string().optional(),
  words: texts.optional(),
  range_url: z.url({ protocol: /^https?$/ }).optional(),
})
export type ValidatorOptions = z.infer<typeof validatorOptions>

const validator = z.union([
  validatorName,
  z.strictObject({ NAME: validatorName, OPTIONS: validatorOptions.optional() }),
  callback<PasswordValidator>(),
])

export const passwordSettings = {
  authPasswordValidators: z
    .array(
      z.custom<z.infer<typeof validator>>((value) => validator.safeParse(value).success, {
        error:
          'use "length", "common", "numeric", "similar", "breached", "context", one of Django\'s entries, or in code a function',
      }),
    )
    .default(['length', 'common', 'numeric', 'similar'])
    .describe('The checks on a new password. See [Passwords](security.md#passwords).'),
  passwordResetTimeout: seconds.default(259_200).describe('Seconds that a reset link lasts.'),
}

export const passwordChecks: SettingsChecks = {
  contradictions: ({ authPasswordValidators }) =>
    authPasswordValidators.map((entry) => {
      const path = typeof entry === 'object' ? entry.OPTIONS?.password_list_path : undefined
      return [path && !isReadableFile(path), `AUTH_PASSWORD_VALIDATORS names the list ${path}, which cannot be read.`]
    }),
  doubts: ({ authPasswordValidators, account }) => [
    [
      account.passwordMinLength !== ALLAUTH_MIN_LENGTH && authPasswordValidators.length > 0,
      'ACCOUNT_PASSWORD_MIN_LENGTH has no effect while there are AUTH_PASSWORD_VALIDATORS; ' +
        `list {"NAME": "length", "OPTIONS": {"min_length": ${account.passwordMinLength}}} there.`,
    ],
  ],
}

function isReadableFile(path: string): boolean {
  try {
    accessSync(path, constants.R_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}
