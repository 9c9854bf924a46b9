import { z } from 'zod'
import { LOG_LEVELS, type Log } from '../../platform/log.ts'
import type { MailTransport } from '../../platform/mail/transport.ts'
import type { SmsTransport } from '../../platform/sms.ts'
import { EVENT_NAMES, type EventHandlers } from '../events.ts'
import { HOOK_NAMES, type Hooks } from '../hooks.ts'
import { callback, callbacks, count, country, flag, link, seconds, texts, urlWith } from './kinds.ts'

const MAKE_A_KEY = 'use 32 random characters or more, such as the output of `openssl rand -hex 32`'
const LIST_WHOLE_KEYS = 'list keys that SECRET_KEY once had, as a JSON list if one of them holds a comma'

/** A key that was read from a file often ends in a line break, and must be the same key without it. */
function secretKey(error: string): z.ZodString {
  return z
    .string({ error })
    .trim()
    .refine((key) => key.length >= 32 && looksRandom(key), { error })
}

/** Catches placeholders and keyboard patterns, which a length alone lets through. */
function looksRandom(key: string): boolean {
  return new Set(key).size >= 8 && !/^(.{1,12})\1{2,}.{0,12}$/s.test(key) && !/^django-insecure-|change.?me/i.test(key)
}

function isBaseUrl(text: string): boolean {
  const url = URL.canParse(text) ? new URL(text) : undefined
  return /^https?:\/\/[^?#@]+$/.test(text) && url !== undefined && /^[\w/.~-]*$/.test(url.pathname)
}

export const serverSettings = {
  secretKey: secretKey(MAKE_A_KEY).meta({
    secret: true,
    description: 'The key from which all others are derived: 32 random characters or more.',
  }),
  secretKeyFallbacks: z
    .array(secretKey(LIST_WHOLE_KEYS), { error: LIST_WHOLE_KEYS })
    .default([])
    .meta({ secret: true, description: 'Earlier secret keys. What they encrypted or signed is still read.' }),
  baseUrl: z
    .string({ error: 'use the address at which people reach this server, such as "https://example.com"' })
    .refine(isBaseUrl, { error: 'use an http or https URL with no query, such as "https://example.com"' })
    .describe('The public address, with any sub-path. Decides links in mail, the allowed host and `Secure` cookies.'),
  host: z.string().min(1).default('127.0.0.1').describe('The interface on which `serve` listens.'),
  port: z.int().min(0).max(65535).default(8000).describe('The port on which `serve` and `dev` listen.'),
  databaseUrl: urlWith(/^(sqlite:.|postgres(ql)?:\/\/)/, 'sqlite:accounts.sqlite3" or "postgres://user@host/name')
    .default('sqlite:.anteroom/db.sqlite3')
    .meta({ secret: true, description: '`sqlite:PATH` or `postgres://…`.' }),
  redisUrl: urlWith(/^rediss?:\/\//, 'redis://localhost:6379')
    .nullable()
    .default(null)
    .meta({ secret: true, description: 'Keeps rate limits in Redis instead of the database.' }),
  emailUrl: urlWith(/^(smtp(s|\+tls|\+ssl)?:\/\/.|console:)/, 'smtp://user:password@mail.example.com:587')
    .refine((text) => !text.includes('://') || URL.canParse(text), {
      error: 'percent-encode any "/", "#" or "?" in the password',
    })
    .nullable()
    .default(null)
    .meta({
      secret: true,
      description:
        '`smtp://` (STARTTLS if offered), `smtp+tls://` (STARTTLS required), `smtps://`, or `console:` to print mail.',
    }),
  mailTransport: callback<MailTransport>()
    .optional()
    .meta({ codeOnly: true, description: 'A function that sends each mail, instead of `emailUrl`.' }),
  defaultFromEmail: z
    .string()
    .regex(/^[^\r\n]+@[^\r\n]+$/, { error: 'use an address, such as "Shop <accounts@example.com>"' })
    .nullable()
    .default(null)
    .describe('The sender of mail. Null gives `noreply@` the host of `BASE_URL`.'),
  smsUrl: urlWith(/^(https?:\/\/.|console:)/, 'https://sms.example.com/send')
    .refine((text) => !text.includes('://') || URL.canParse(text), {
      error: 'percent-encode any "/", "#" or "?" in the password',
    })
    .nullable()
    .default(null)
    .meta({
      secret: true,
      description: 'Where [text messages](phone.md#sending) are posted, or `console:` to print them.',
    }),
  smsAuthorization: z
    .string()
    .regex(/^[ -~]+$/, { error: 'use the value of the header, such as "Bearer 1234"' })
    .nullable()
    .default(null)
    .meta({ secret: true, description: 'The `Authorization` header for `SMS_URL`.' }),
  smsTransport: callback<SmsTransport>()
    .optional()
    .meta({ codeOnly: true, description: 'A function that sends each text message, instead of `smsUrl`.' }),
  smsAllowedCountries: z
    .array(country)
    .default([])
    .describe('If any are listed, such as `NL,BE`, texts go to these countries alone. It stops toll fraud.'),
  templateDirs: texts.default([]).describe('Folders whose templates win over the built-in ones.'),
  staticfilesDirs: texts.default([]).describe('Folders of files for `{% static %}`, served under `/accounts/static/`.'),
  staticUrl: link.nullable().default(null).describe('Where `{% static %}` points, if another server has the files.'),
  localePaths: texts.default([]).describe('Folders of gettext catalogues that add languages or override messages.'),
  languageCode: z.string().default('en').describe('The language for visitors who ask for none that is offered.'),
  languages: texts.min(1).nullable().default(null).describe('The languages to offer. Null offers all.'),
  // Other programs give DEBUG values of their own, such as a list of modules.
  debug: z
    .preprocess((value) => /^(true|1)$/i.test(String(value)), flag)
    .default(false)
    .describe('Allows the settings that are meant for development. `anteroom dev` turns it on.'),
  logLevel: z.enum(LOG_LEVELS).default('info').describe('The least level that is logged. `debug` adds every read.'),
  logger: z
    .custom<Log>((value) => typeof value === 'object' && value !== null && 'warn' in value, {
      error: 'use a pino logger',
    })
    .optional()
    .meta({ codeOnly: true, description: 'A pino-like logger to write to, instead of standard output.' }),
  hooks: callbacks<Hooks>(HOOK_NAMES)
    .default({})
    .meta({ codeOnly: true, description: 'Functions that decide. See [Hooks and events](hooks.md).' }),
  events: callbacks<EventHandlers>({ ...EVENT_NAMES, '*': true })
    .default({})
    .meta({ codeOnly: true, description: 'Functions that are told what happened. See [Hooks and events](hooks.md).' }),
}

export const siteSettings = z.strictObject({
  name: z.string().min(1).nullable().default(null).describe('The name in pages and mail. Null gives the host.'),
  logoUrl: link.nullable().default(null).describe('An image for the top of pages and HTML mail.'),
  accentColor: z
    .string()
    .regex(/^#([\da-f]{3}){1,2}$/i, { error: 'use a colour such as "#4f46e5"' })
    .default('#4f46e5')
    .describe('The colour of buttons and links.'),
})

/** A timer that is set further ahead than 24 days goes off at once. */
const timeLimit = seconds.max(86_400)

export const limitSettings = z.strictObject({
  bodyBytes: count.default(262_144).describe('The largest request body. A larger one gets 413.'),
  jsonDepth: count.max(1000).default(32).describe('The deepest nesting in a JSON body.'),
  passwordLength: count.default(1024).describe('The longest password, in characters.'),
  usernameLength: count.max(500).default(150).describe('The longest username, in characters.'),
  fieldLength: count.default(4096).describe('The longest value of a custom field, in characters of its JSON.'),
  hashQueueSeconds: timeLimit.default(5).describe('How long a password may wait to be hashed before the reply is 503.'),
  requestSeconds: timeLimit
    .default(20)
    .describe('How long a client of `serve` may take to send a request. A slower one gets 408.'),
  silenceSeconds: timeLimit
    .default(120)
    .describe(
      'How long a request to `serve` may pass with no byte sent or received, as when its client stops reading.',
    ),
  databaseSeconds: timeLimit
    .default(30)
    .describe(
      'How long a query or transaction may take on PostgreSQL, but for migrations and imports. Then it is 503.',
    ),
  sendSeconds: timeLimit.default(120).describe('How long a mail or text may take to send before it counts as failed.'),
})

export const argon2Settings = z.strictObject({
  memoryKib: z.int().min(19_456).default(19_456).describe("Memory for each hash. The default is OWASP's floor."),
  passes: z
    .int()
    .min(2)
    .default(2)
    .describe('Passes over that memory. Stored hashes follow a change at the next login.'),
})
