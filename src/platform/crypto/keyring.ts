import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto'

const NONCE_BYTES = 12
const TAG_BYTES = 16

/** Keys derived from the secret key, one for each purpose. The first secret writes; the fallbacks still read. */
export interface Keyring {
  /** Encrypts and authenticates a JSON value. */
  seal(purpose: string, value: unknown): string
  /** The sealed value, or undefined if no key opens it for this purpose. */
  unseal(purpose: string, sealed: string): unknown
  /** The value sealed with the present key. Undefined if it is already, or if no key opens it. */
  reseal(purpose: string, sealed: string): string | undefined
  /** A keyed hash, for secrets that are short enough to be guessed from a plain one. */
  digest(purpose: string, text: string): string
  /** What `digest` gives now, and what it gave under each fallback. */
  digests(purpose: string, text: string): string[]
}

export function describeLostKey(things: string): string {
  return `${things} were stored under another SECRET_KEY. Add that key to SECRET_KEY_FALLBACKS.`
}

export function createKeyring(secretKey: string, fallbacks: string[]): Keyring {
  const derived = new Map<string, [Buffer, ...Buffer[]]>()

  function keysFor(use: 'seal' | 'digest', purpose: string): [Buffer, ...Buffer[]] {
    const label = `anteroom ${use} ${purpose}`
    const derive = (secret: string): Buffer => Buffer.from(hkdfSync('sha256', secret, '', label, 32))
    const keys = derived.get(label) ?? [derive(secretKey), ...fallbacks.map(derive)]
    derived.set(label, keys)
    return keys
  }

  return {
    seal: (purpose, value) => encrypt(keysFor('seal', purpose)[0], JSON.stringify(value)),
    unseal(purpose, sealed) {
      for (const key of keysFor('seal', purpose)) {
        const json = decrypt(key, sealed)
        if (json !== undefined) return JSON.parse(json)
      }
      return undefined
    },
    reseal(purpose, sealed) {
      const [present, ...earlier] = keysFor('seal', purpose)
      for (const key of earlier.filter((each) => !each.equals(present))) {
        const json = decrypt(key, sealed)
        if (json !== undefined) return encrypt(present, json)
      }
      return undefined
    },
    digest: (purpose, text) => keyedHash(keysFor('digest', purpose)[0], text),
    digests: (purpose, text) => keysFor('digest', purpose).map((key) => keyedHash(key, text)),
  }
}

function keyedHash(key: Buffer, text: string): string {
  return createHmac('sha256', key).update(text).digest('base64url')
}

function encrypt(key: Buffer, text: string): string {
  const nonce = randomBytes(NONCE_BYTES)
  const cipher = createCipheriv('aes-256-gcm', key, nonce)
  return Buffer.concat([nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

function decrypt(key: Buffer, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url')
  if (bytes.length < NONCE_BYTES + TAG_BYTES) return undefined

  const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES })
  decipher.setAuthTag(bytes.subarray(-TAG_BYTES))
  try {
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString()
  } catch {
    return undefined
  }
}
