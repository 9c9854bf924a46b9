import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseEnv } from 'node:util'

export type Environment = Record<string, string | undefined>

/** The first of `NAME.ts`, `NAME.js`, `NAME.mjs` and `NAME.json` in the folder. */
export function findSettingsFile(folder: string, name: string): string | undefined {
  return ['ts', 'js', 'mjs', 'json'].map((extension) => resolve(folder, `${name}.${extension}`)).find(existsSync)
}

/** The JSON object in the file, or the object that the module exports as its default. */
export async function readSettingsFile(path: string): Promise<object> {
  const value = await evaluate(path).catch((cause: unknown) => {
    throw new Error(`${path} cannot be read: ${cause instanceof Error ? cause.message : cause}`, { cause })
  })
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value
  throw new Error(`${path} must hold an object of settings${path.endsWith('.json') ? '' : ' as its default export'}.`)
}

async function evaluate(path: string): Promise<unknown> {
  if (path.endsWith('.json')) return JSON.parse(readText(path))
  if (path.endsWith('.mjs')) return (await import(pathToFileURL(path).href)).default
  // Also for `.js`, which Node would refuse as a module in a package that is not of that type.
  const { createJiti } = await import('jiti')
  return (await createJiti(path, { interopDefault: false }).import<{ default?: unknown }>(path)).default
}

/** The folder's `.env`, under the real environment. */
export function withEnvironmentFile(folder: string, environment: Environment): Environment {
  return { ...parseEnv(readEnvironmentFile(folder)), ...environment }
}

/** The names in the folder's `.env` whose value ends early, at a `#` that was hardly meant as a comment. */
export function listCutVariables(folder: string): string[] {
  const lines = readEnvironmentFile(folder).matchAll(/^[ \t]*(?:export )?(\w+)=(?!["'`])[^\s#]*#/gm)
  return [...lines].map(([, name = '']) => name)
}

function readEnvironmentFile(folder: string): string {
  const path = resolve(folder, '.env')
  return existsSync(path) ? readText(path) : ''
}

/** Adds the folder's `.env` to this process's environment, so that a settings file can read it too. */
export function loadEnvironmentFile(folder: string): Environment {
  return Object.assign(process.env, withEnvironmentFile(folder, process.env))
}

let lastLoan: Promise<unknown> = Promise.resolve()

/** Takes the variables that `work` adds as it starts out of this process's environment again. One runs at a time. */
export function keepingEnvironment<Result>(work: () => Promise<Result>): Promise<Result> {
  const loan = lastLoan.then(() => {
    const before = new Set(Object.keys(process.env))
    const result = work()
    const added = Object.keys(process.env).filter((name) => !before.has(name))
    return result.finally(() => {
      for (const name of added) delete process.env[name]
    })
  })
  lastLoan = loan.catch(() => {})
  return loan
}

/** Windows editors and PowerShell add a byte-order mark, or write UTF-16. */
function readText(path: string): string {
  const bytes = readFileSync(path)
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8'
  return new TextDecoder(encoding).decode(bytes)
}
