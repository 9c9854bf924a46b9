import { z } from 'zod'
import { logOut } from '../../core/sessions/lifecycle.ts'
import { listSessionsOf } from '../../core/sessions/store.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { authState, describeAuthState } from '../../http/api/auth-state.ts'
import { readIdList } from '../../http/api/id-list.ts'
import { type ApiReply, ok, type Route, route } from '../../http/api/route.ts'
import { endSessions } from './end-sessions.ts'

const sessionList = {
  data: z.array(
    z.object({
      id: z.int(),
      user_agent: z.string(),
      ip: z.string(),
      created_at: z.number(),
      is_current: z.boolean(),
      last_seen_at: z.number().optional(),
    }),
  ),
}

async function describeSessions({ app, user, session }: SignedInVisit): Promise<ApiReply> {
  const sessions = await listSessionsOf(app.db, user.id)
  return ok(
    sessions.map(({ id, ip, userAgent, createdAt, lastSeenAt }) => ({
      user_agent: userAgent,
      ip,
      created_at: createdAt / 1000,
      is_current: id === session.id,
      id,
      last_seen_at: app.settings.usersessions.trackActivity ? lastSeenAt / 1000 : undefined,
    })),
  )
}

export const sessionRoutes: Route[] = [
  route({
    method: 'GET',
    path: 'auth/session',
    summary: 'Who is logged in, or what comes next',
    access: 'anyone',
    reply: authState,
    handle: describeAuthState,
  }),
  route({
    method: 'DELETE',
    path: 'auth/session',
    summary: 'Log out',
    access: 'anyone',
    reply: [],
    async handle(visit) {
      await logOut(visit)
      return describeAuthState(visit)
    },
  }),
  route({
    method: 'GET',
    path: 'auth/sessions',
    summary: 'List the sessions',
    access: 'signed-in',
    reply: sessionList,
    handle: describeSessions,
  }),
  route({
    method: 'DELETE',
    path: 'auth/sessions',
    summary: 'End some sessions',
    access: 'signed-in',
    body: z.object({ sessions: z.unknown().optional() }),
    reply: sessionList,
    async handle(visit, body) {
      await endSessions(visit, readIdList('sessions', body.sessions))
      return visit.changes.loggedOut ? describeAuthState(visit) : describeSessions(visit)
    },
  }),
]
