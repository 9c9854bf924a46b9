import { createHash } from 'node:crypto'
import { errors, type JWTVerifyGetKey, type JWTVerifyOptions, type JWTVerifyResult, jwtVerify } from 'jose'
import type { Client } from './client.ts'
import { ProviderError } from './errors.ts'
import { asText, isObject, type JsonObject, parseJson } from './json.ts'
import type { TokenLogin } from './provider-app.ts'

const CLOCK_SKEW_SECONDS = 5

/** Checks the signature, issuer, audience, times and nonce, and gives the claims. */
export async function verifyIdToken(client: Client, token: string, nonce?: string): Promise<JsonObject> {
  const { issuers } = await client.endpoints.get()
  const { payload, protectedHeader } = await verifySigned(token, keyFinder(client), {
    issuer: issuers,
    audience: client.clientIds,
    requiredClaims: ['sub', 'exp', 'iat'],
    clockTolerance: CLOCK_SKEW_SECONDS,
    currentDate: new Date(client.now()),
  }).catch(explain)

  // The same keys sign access tokens and logout tokens, which prove no login.
  if (/(^|\/)(at|logout)\+jwt$/i.test(String(protectedHeader.typ)) || payload.events)
    refuse('it is another kind of token')
  if (Number(payload.iat) > client.now() / 1000 + CLOCK_SKEW_SECONDS) refuse('it was issued in the future')
  if (nonce !== undefined && payload.nonce !== nonce) refuse('its nonce is not that of this attempt')
  // With one audience `azp` may differ: Google's mobile SDKs get tokens for the server's client id.
  const isShared = Array.isArray(payload.aud) && payload.aud.length > 1
  if (isShared && payload.azp && !client.clientIds.includes(String(payload.azp))) refuse('another client asked for it')

  // Read again, because jose has rounded any integer past 2^53.
  const claims = parseJson(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString())
  return isObject(claims) ? claims : refuse('its claims are not JSON')
}

/** A token with no `jti` is known by its claims, and not by its signature, of which others can make variants. */
export function replayGuard(claims: JsonObject): Pick<TokenLogin, 'replay'> {
  const jti = asText(claims.jti)
  const id = createHash('sha256')
    .update(JSON.stringify([claims.iss, jti ?? claims]))
    .digest('base64url')
  const expiresAt = Math.ceil(Number(claims.exp) + CLOCK_SKEW_SECONDS) * 1000
  return { replay: { id, hasJti: jti !== undefined, expiresAt: Math.min(expiresAt, Number.MAX_SAFE_INTEGER) } }
}

/** A key set holds public keys only, so `none` and the HMAC algorithms find no key. */
function keyFinder(client: Client): JWTVerifyGetKey {
  return async (header, token) => {
    try {
      return await (await client.keys.get())(header, token)
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error
      return (await client.keys.reload())(header, token)
    }
  }
}

async function verifySigned(token: string, key: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
  try {
    return await jwtVerify(token, key, options)
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error

    // The token names no key, and the provider has several.
    for await (const candidate of error) {
      try {
        return await jwtVerify(token, candidate, options)
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure
      }
    }
    throw new errors.JWSSignatureVerificationFailed()
  }
}

/** jose's messages can quote the token's header, so they are not passed on. */
function explain(error: unknown): never {
  if (error instanceof ProviderError) throw error
  if (error instanceof errors.JWTExpired) refuse('it has expired')
  if (error instanceof errors.JWTClaimValidationFailed) refuse(`its ${error.claim} claim is missing or wrong`)
  if (error instanceof errors.JWSSignatureVerificationFailed) refuse('its signature is wrong')
  if (error instanceof errors.JWKSNoMatchingKey) refuse('the provider has no such key')
  refuse('it is not a JWT signed with a public-key algorithm')
}

function refuse(problem: string): never {
  throw new ProviderError('invalid_token', `the ID token is refused: ${problem}`)
}
