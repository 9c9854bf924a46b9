import type { Awaitable } from '../platform/awaitable.ts'
import type { User } from './users/user.ts'

/**
 * Gives apps tokens beside their session token. Each token stands for a session, so ending that session, changing
 * the password or deactivating the user revokes it, whatever the strategy.
 */
export interface TokenStrategy {
  /** Called when an app logs in. What it returns joins `meta` in that reply, such as `{ access_token }`. */
  issue(login: { user: User; sessionId: number }): Awaitable<Record<string, unknown>>
  /**
   * The session that the request's token stands for. Undefined if it has no valid token,
   * and null if the token is valid but its session is known to be gone.
   */
  findSessionId(request: Request): Awaitable<number | null | undefined>
  /** Answers `POST tokens/refresh` with the reply's `data`, or with undefined to refuse the token. */
  refresh?(refreshToken: string): Awaitable<Record<string, unknown> | undefined>
}
