import { z } from 'zod'
import { fault } from '../../core/faults.ts'
import type { LoginWishes } from '../../core/login/pipeline.ts'
import { type Fault, Refusal } from '../../core/refusal.ts'
import { text } from '../../http/api/route.ts'
import type { HttpVisit } from '../../http/http-visit.ts'
import type { ProviderApp } from '../../platform/oauth/index.ts'
import { acceptProviderCode, acceptProviderToken, type ClientOutcome, findProvider } from '../social/index.ts'
import { restFault } from './faults.ts'
import { refiling } from './refusals.ts'

/** What a client brings back from a provider. */
export const proofBody = z.object({
  code: text.optional(),
  state: text.optional().describe('If the code was got with a URL from `auth-server/`.'),
  code_verifier: text.optional().describe("If the code was got with a PKCE challenge of the client's own."),
  iss: text.optional().describe('If the provider sent it with the code.'),
  user: z.unknown().optional().describe('The name that Apple sends with the first code.'),
  access_token: text.optional(),
  id_token: text.optional(),
  client_id: text.optional().describe('Where the site has several apps at this provider.'),
})

export async function requireProvider(visit: HttpVisit, clientId?: string): Promise<ProviderApp> {
  const provider = await findProvider(visit.app, visit.params.provider ?? '', clientId || undefined)
  if (!provider) throw new Refusal('not-found')
  return provider
}

/** It comes from the settings alone: a client that could choose it could hand in a code that was sent elsewhere. */
export function requireCallbackUrl({ app }: HttpVisit, { id, provider }: ProviderApp): string {
  const urls = app.settings.restAuthSocialCallbackUrl
  const url = typeof urls === 'string' ? urls : (urls?.[id] ?? urls?.[provider])
  if (!url) throw new Refusal('invalid', restFault('no_callback_url'))
  return url
}

export async function acceptProof(
  visit: HttpVisit,
  body: z.infer<typeof proofBody>,
  intent: { process: 'login' | 'connect'; wishes: LoginWishes },
): Promise<ClientOutcome> {
  const provider = await requireProvider(visit, body.client_id)
  const { code, state, iss, user } = body
  if (code && (state || !body.access_token)) {
    if (!state && visit.app.settings.restAuthSocialStateRequired)
      throw new Refusal('invalid', fault('required', 'state'))
    const name = typeof user === 'string' ? user : JSON.stringify(user)
    const parameters = { ...(iss && { iss }), ...(name && { user: name }) }
    const redirectUri = requireCallbackUrl(visit, provider)
    const input = { code, state, redirectUri, codeVerifier: body.code_verifier, parameters }
    return refiling(asNonField, acceptProviderCode(visit, provider, input, intent))
  }

  // Years of advice have taught clients to send Google's ID token as `access_token`.
  const isMisnamed = isIdTokenFor(provider, body.access_token)
  const idToken = body.id_token || (isMisnamed ? body.access_token : undefined)
  const accessToken = (!isMisnamed && body.access_token) || undefined
  if (!idToken && !accessToken) throw new Refusal('invalid', restFault('proof_required'))
  return refiling(asNonField, acceptProviderToken(visit, provider, { idToken, accessToken }, intent))
}

function asNonField(found: Fault): Fault {
  return ['code', 'state', 'token', 'provider'].includes(found.field ?? '') ? { ...found, field: undefined } : found
}

/** Only chooses how the token is verified. An access token that is a JWT names its scope. */
function isIdTokenFor({ clientId }: ProviderApp, token = ''): boolean {
  try {
    const { aud, scope, scp } = JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString())
    return [aud].flat().includes(clientId) && scope === undefined && scp === undefined
  } catch {
    return false
  }
}
