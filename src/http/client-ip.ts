import { type App, perApp } from '../core/app.ts'
import { plainHeaderName } from '../core/settings/kinds.ts'
import type { Settings } from '../core/settings/schema.ts'
import { parseIp } from '../platform/ip-address.ts'

/** What a Web `Request` does not tell: who is at the other end. Give either. */
export interface Connection {
  /** The peer's address. */
  ip?: string
  /** Node's own request, as `@hono/node-server` passes it. */
  incoming?: { socket?: { remoteAddress?: string } }
}

export function hasTrustedProxy({ allauth }: Settings): boolean {
  return allauth.trustedProxyCount > 0 || allauth.trustedClientIpHeader !== null
}

/** Undefined if the source that the settings name is missing or holds junk. */
export function findClientIp(app: App, request: Request, connection: Connection | undefined): string | undefined {
  const { trustedClientIpHeader, trustedProxyCount } = app.settings.allauth
  if (trustedClientIpHeader) return parseIp(request.headers.get(plainHeaderName(trustedClientIpHeader)) ?? '')

  // Each proxy appends the address that it saw. Whatever stands further left is the client's own claim.
  const forwarded = trustedProxyCount > 0 && request.headers.get('x-forwarded-for')
  if (forwarded) return parseIp(forwarded.split(',').at(-trustedProxyCount) ?? '')

  const peer = parseIp(connection?.ip ?? connection?.incoming?.socket?.remoteAddress ?? '')
  if (!peer) warnOfUnknownPeer(app)
  return peer
}

const warnOfUnknownPeer = perApp(({ log }) => {
  log.warn(
    {},
    'A request came with no client address, so all such share one rate limit. Pass it as in auth.fetch(request, { ip }), or behind a proxy set ALLAUTH_TRUSTED_PROXY_COUNT.',
  )
  return true
})
