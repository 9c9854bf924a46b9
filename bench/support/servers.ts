import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { freePort } from '../../tests/support/ports.ts'

export const PROGRAMS = {
  anteroom: [resolve('dist/cli/main.js'), 'serve'],
  betterAuth: [resolve('bench/peers/better-auth.mjs')],
  hono: [resolve('bench/peers/hono.mjs')],
}
export const PASSWORD = 'amber-lantern-47'

/** Every feature that a setting turns on, but for the two that make a session check write. */
const ALL_FEATURES = {
  EMAIL_URL: 'console:',
  SMS_URL: 'console:',
  ALLAUTH_TRUSTED_PROXY_COUNT: '1',
  ACCOUNT_LOGIN_METHODS: 'email,phone',
  ACCOUNT_SIGNUP_FIELDS: 'email*,phone,password1*',
  ACCOUNT_LOGIN_BY_CODE_ENABLED: 'true',
  ACCOUNT_EMAIL_NOTIFICATIONS: 'true',
  ACCOUNT_NOTIFY_NEW_DEVICE: 'true',
  ACCOUNT_USER_FIELDS: '{"plan":{"type":"string","default":"free"}}',
  ACCOUNT_USER_TYPES: '{"customer":{}}',
  MFA_SUPPORTED_TYPES: 'totp,recovery_codes,webauthn',
  MFA_PASSKEY_LOGIN_ENABLED: 'true',
  MFA_TRUST_ENABLED: 'true',
  SOCIALACCOUNT_PROVIDERS: '{"github":{"APP":{"client_id":"bench","secret":"bench"}}}',
  HEADLESS_TOKEN_STRATEGY: 'jwt',
  HEADLESS_JWT_ALGORITHM: 'HS256',
  HEADLESS_SERVE_SPECIFICATION: 'true',
  REST_AUTH_PREFIX: '/api/auth',
  CORS_ALLOWED_ORIGINS: 'https://app.example.com',
}

const SECRET_KEY = randomBytes(32).toString('hex')
const folder = mkdtempSync(join(tmpdir(), 'anteroom-bench-'))
const running = new Set<{ kill(signal: 'SIGKILL'): unknown }>()
process.on('SIGINT', () => process.exit(130))
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
  rmSync(folder, { recursive: true, force: true })
})

const CAN_PIN = availableParallelism() > 1 && spawnSync('taskset', ['-V']).status === 0

/** Keeps the load off the core that the servers have. */
export function pinLoad(): void {
  if (CAN_PIN) execFileSync('taskset', ['-acp', '1', String(process.pid)])
  else console.log('  (No taskset here, so the servers are not held to one core.)')
}

export function newSqliteUrl(): string {
  return `sqlite:${join(folder, `${randomBytes(6).toString('hex')}.sqlite3`)}`
}

export interface Server {
  port: number
  origin: string
  residentMb(): number
  stop(): Promise<unknown>
}

/** Resolves once the server has answered a request for `probePath`. */
export async function startServer(
  args: string[],
  env: Record<string, string>,
  { onOneCore = false, probePath = '/' } = {},
): Promise<Server> {
  const port = await freePort()
  const origin = `http://localhost:${port}`
  const [program = '', ...rest] = [...(onOneCore && CAN_PIN ? ['taskset', '-c', '0'] : []), process.execPath, ...args]
  const common = { PATH: process.env.PATH, NODE_ENV: 'production', PORT: String(port), BASE_URL: origin, SECRET_KEY }
  const child = spawn(program, rest, {
    cwd: folder,
    env: { ...common, ...ALL_FEATURES, ...env },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  running.add(child)

  while (
    !(await fetch(`http://127.0.0.1:${port}${probePath}`).then(
      (reply) => reply.text().then(() => true),
      () => false,
    ))
  ) {
    if (child.exitCode !== null) throw new Error(`${args.join(' ')} did not start.`)
    await sleep(5)
  }
  return {
    port,
    origin,
    residentMb: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024,
    stop: () => Promise.all([once(child, 'exit'), child.kill('SIGKILL'), running.delete(child)]),
  }
}

/** Signs a user up as a browser would, and returns the cookies that it then holds. */
export async function signUp({ origin }: Server, path: string, email = 'ada@example.com'): Promise<string> {
  const token = 'c'.repeat(32)
  const reply = await fetch(origin + path, {
    method: 'POST',
    headers: { origin, 'content-type': 'application/json', cookie: `csrftoken=${token}`, 'x-csrftoken': token },
    body: JSON.stringify({ email, name: 'Ada', password: PASSWORD }),
  })
  if (!reply.ok) throw new Error(`The signup at ${path} failed: ${await reply.text()}`)
  return reply.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; ')
}

export const PATHS = {
  anteroom: { signup: '/_allauth/browser/v1/auth/signup', session: '/_allauth/browser/v1/auth/session' },
  betterAuth: { signup: '/api/auth/sign-up/email', session: '/api/auth/get-session' },
}
