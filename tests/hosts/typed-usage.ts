// Only compiled: what a host writes must fit each framework's own types, and its mistakes must not.
import { createServer } from 'node:http'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import { z } from 'zod'
import { forExpress } from '../../src/hosts/express.ts'
import { forFastify } from '../../src/hosts/fastify.ts'
import { forHono } from '../../src/hosts/hono.ts'
import { forNode } from '../../src/hosts/node.ts'
import { createAnteroom, loadSettings, type SettingsFile } from '../../src/index.ts'

const auth = await createAnteroom({
  secretKey: '',
  baseUrl: '',
  account: { userFields: { age: z.int() }, userTypes: { shop: { fields: { vat: z.string() } }, customer: {} } },
})

const inExpress = forExpress(auth)
express()
  .use('/auth', inExpress.routes())
  .get('/orders/:id', inExpress.guard({ userType: 'shop' }), (request, response) => {
    response.json([request.params.id satisfies string, inExpress.sessionOf(request).user.fields.age satisfies number])
  })
// @ts-expect-error There is no such type.
inExpress.guard({ userType: 'shops' })

const inHono = forHono(auth)
new Hono<{ Variables: { tenant: string } }>()
  .use(inHono.routes())
  .get('/orders/:id', inHono.guard(), (c) =>
    c.json([c.req.param('id') satisfies string, c.var.tenant satisfies string, inHono.sessionOf(c).user.fields.age]),
  )

const inFastify = forFastify(auth)
Fastify({ http2: true }).addHook('onRequest', inFastify.routes())
Fastify()
  .addHook('onRequest', inFastify.routes())
  .get<{ Reply: { age: number } }>('/age', { onRequest: inFastify.guard() }, async (request) => ({
    age: inFastify.sessionOf(request).user.fields.age,
  }))

const inNode = forNode(auth)
createServer(inNode.routes(inNode.guard({}, (request, response) => response.end(inNode.sessionOf(request).user.email))))

auth.guard({ group: 'editors' }, (_request, { user }, context: { params: Promise<{ id: string }> }) =>
  Response.json([user.fields.age satisfies number, context.params]),
) satisfies (request: Request, context: { params: Promise<{ id: string }> }) => Promise<Response>
// @ts-expect-error An exception has no session.
auth.guard({ except: ['/'] }, (_request, session) => Response.json(session.user))
// @ts-expect-error The key is `group`.
auth.guard({ staff: true, groups: 'editors' }, () => new Response())

auth.route({
  method: 'POST',
  path: 'orders/:id/lines/:line',
  access: { userType: 'shop' },
  body: z.object({ count: z.int().default(1) }),
  reply: z.object({ vat: z.string(), count: z.int() }),
  handle: async ({ user, params, body }) => ({ vat: user.fields.vat + params.id + params.line, count: body.count }),
})
auth.route({
  method: 'GET',
  path: 'age',
  access: 'anyone',
  // @ts-expect-error Nobody may be logged in.
  handle: ({ user }) => user.fields.age,
})
auth.route({
  method: 'GET',
  path: 'vat',
  access: 'signed-in',
  // @ts-expect-error Only shops have one.
  handle: ({ user }) => user.fields.vat,
})
auth.route({
  method: 'GET',
  path: 'count',
  access: 'signed-in',
  reply: z.int(),
  // @ts-expect-error It is not what `reply` says.
  handle: () => 'one',
})

const found = await auth.users.find('ada')
export const vat: string | undefined = found?.userType === 'shop' ? found.fields.vat : undefined
// @ts-expect-error Only shops have one.
export const anyVat = (await auth.users.search()).users[0]?.fields.vat

const config = {
  account: { userFields: { plan: z.enum(['free', 'gold']) }, userTypes: { shop: { fields: { vat: z.string() } } } },
} satisfies SettingsFile
const fromFile = await createAnteroom({
  ...(await loadSettings<typeof config>()),
  events: { 'user.signed_up': ({ user }) => void (user.fields.plan satisfies 'free' | 'gold') },
})
const visitor = (await fromFile.getSession(new Request('')))?.user
if (visitor?.userType === 'shop') visitor.fields.vat satisfies string
// @ts-expect-error There is no such field.
visitor?.fields.age
