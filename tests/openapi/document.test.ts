import Ajv from 'ajv/dist/2020.js'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { listEndpoints } from '../../src/http/router.ts'
import { Refusal, refuse } from '../../src/index.ts'
import { EVERYTHING_ON } from '../support/settings.ts'
import { CLIENTS, openSite } from '../support/site.ts'
import { checkAgainstSpecification } from '../support/specification.ts'

const V1 = '/_allauth/{client}/v1'
const bodyOf = ({ paths }, path, method = 'post') =>
  paths[`${V1}/${path}`][method].requestBody.content['application/json'].schema
const documentOf = async (settings) => (await openSite(settings)).auth.openapi()

describe("a host's own route", () => {
  const note = z.object({
    text: z.string().max(10),
    stars: z.int().min(1, 'Give a star.'),
    tags: z.array(z.string()).default([]),
  })

  test.each(CLIENTS)('serves a %s, with validation and the envelope', async (kind) => {
    const site = await openSite()
    site.auth.route({
      method: 'POST',
      path: 'books/:id/notes',
      access: 'signed-in',
      query: z.object({ draft: z.stringbool().default(false) }),
      body: note,
      status: 201,
      reply: z.object({ book: z.string(), draft: z.boolean(), note, by: z.object({ username: z.string() }) }),
      handle: ({ user, params, query, body }) => ({ book: params.id, ...query, note: body, by: user }),
    })
    const client = await site.signIn(await site.createUser(), kind)

    expect((await site[kind]().post('books/1/notes', {})).data.flows).toContainEqual({ id: 'login' })
    expect(
      (await client.post('books/a%20b/notes?draft=true', { text: 'Good', stars: 3, is_staff: true })).body,
    ).toEqual({
      status: 201,
      data: { book: 'a b', draft: true, note: { text: 'Good', stars: 3, tags: [] }, by: { username: 'ada' } },
    })
    const faulty = await client.post('books/1/notes', { text: 'Far too long', stars: 0, tags: [1] })
    expect(faulty.errors).toEqual(['text:max_length', 'stars:min_value', 'tags.0:invalid'])
    expect(faulty.body.errors[1].message).toBe('Give a star.')
    expect((await client.post('books/1/notes', {})).errors).toEqual(['text:required', 'stars:required'])
    expect((await client.post('books/1/notes?draft=maybe', {})).errors).toEqual(['draft:invalid_choice'])
    expect((await client.post('books/1/notes', [])).errors).toEqual(['invalid_json'])
  })

  test('reads a list from a query parameter that is given once or more', async () => {
    const site = await openSite()
    const query = z.object({ tag: z.array(z.string()).default([]), sort: z.string().optional() })
    site.auth.route({ method: 'GET', path: 'notes', access: 'anyone', query, handle: (call) => call.query })
    const read = async (search) => (await site.app().get(`notes?${search}`)).data

    expect(await read('')).toEqual({ tag: [] })
    expect(await read('tag=a,b')).toEqual({ tag: ['a,b'] })
    expect(await read('tag=a&sort=old&tag=b&sort=new')).toEqual({ tag: ['a', 'b'], sort: 'new' })
  })

  test('has the CSRF check, a rule, and a rate limit that both clients share', async () => {
    const site = await openSite()
    site.auth.route({
      method: 'POST',
      path: 'ping',
      access: { staff: true },
      rateLimit: '2/m/user',
      handle: () => 'pong',
    })
    const [ada, bob] = [await site.createUser({ isStaff: true }), await site.createUser({ isStaff: true })]
    const [browser, app] = [await site.signIn(ada), await site.signIn(ada, 'app')]

    expect((await browser.post('ping', {}, { 'x-csrftoken': null })).errors).toEqual(['csrf_token'])
    expect(await (await site.signIn(await site.createUser())).post('ping')).toHaveStatus(403)
    expect([(await browser.post('ping')).data, (await app.post('ping')).data]).toEqual(['pong', 'pong'])
    const limited = await app.post('ping')
    expect(limited).toHaveStatus(429)
    expect(Number(limited.headers.get('retry-after'))).toBeGreaterThan(0)
    expect(await (await site.signIn(bob)).post('ping')).toHaveStatus(200)
  })

  test('says no in the envelope, and keeps its failures to the log', async () => {
    const site = await openSite()
    const open = { method: 'GET', access: 'anyone' }
    site.auth.route({ ...open, path: 'notes/:id', handle: () => Promise.reject(new Refusal('not-found')) })
    site.auth.route({
      ...open,
      path: 'notes/new',
      handle: ({ user }) => refuse('closed', `Closed to ${user}.`, 'text'),
    })
    site.auth.route({ ...open, path: 'broken', reply: z.int(), handle: () => 'a secret' })

    expect((await site.app().get('notes/1')).body).toEqual({ status: 404 })
    expect((await site.app().get('notes/new')).body.errors).toEqual([
      { code: 'closed', message: 'Closed to null.', param: 'text' },
    ])
    expect(await site.app().get('broken')).toMatchObject({ status: 500, errors: ['server_error'] })
    expect(site.logs).toContainEqual(expect.objectContaining({ level: 'error' }))
  })

  test('fails where it is declared, if it is faulty', async () => {
    const { auth } = await openSite()
    const good = { method: 'GET', path: 'notes/:id', access: 'anyone', handle: () => {} }
    auth.route(good)
    const faulty = [
      [{}, 'is declared already'],
      [{ path: 'auth/session' }, 'is declared already'],
      [{ path: 'notes/:slug', method: 'PUT' }, 'must name its parameters as notes/:id does'],
      [{ path: 'a/:id/b/:id' }, 'needs another name for the parameter :id'],
      [{ path: 'invoices/:client' }, 'needs another name for the parameter :client'],
      [{ path: '/a' }, 'no slash at either end'],
      [{ path: 'a', access: undefined }, 'needs an access'],
      [{ path: 'a', access: { groups: 'x' } }, 'A rule has no "groups"'],
      [{ path: 'a', rateLimit: '5 a minute' }, 'needs a rateLimit'],
      [{ path: 'a', ratelimit: '5/m' }, 'unknown key "ratelimit"'],
      [{ path: 'a', body: note }, 'cannot take a body'],
      [{ path: 'a', query: z3.object({}) }, 'needs as its query a schema of zod 4'],
    ]
    for (const [change, message] of faulty) expect(() => auth.route({ ...good, ...change })).toThrow(message)
  })

  test('takes its place in a document that has been read before, even with a schema that holds itself', async () => {
    const site = await openSite()
    await site.auth.openapi()
    const tree = z.object({
      name: z.string(),
      get children() {
        return z.array(tree).optional()
      },
    })
    const query = z.object({ page: z.coerce.number(), q: z.string().optional() })
    const reply = z.object({ tree, at: z.date() })
    site.auth.route({
      method: 'PUT',
      path: 'trees/:id',
      access: 'anyone',
      query,
      body: tree,
      reply,
      handle: ({ body }) => ({ tree: body, at: new Date() }),
    })

    const { operationId, parameters } = (await site.auth.openapi()).paths[`${V1}/trees/{id}`].put
    expect(operationId).toBe('putTreesById')
    expect(parameters.map((each) => `${each.in} ${each.name} ${each.required}`)).toEqual([
      'path client true',
      'path id true',
      'query page true',
      'query q false',
    ])
    expect(await site.app().put('trees/1?page=1', { name: 'a', children: [{ name: 'b' }] })).toHaveStatus(200)
  })
})

describe('the document', () => {
  test('has every endpoint of the API, with schemas, references and names that hold', async () => {
    const site = await openSite(EVERYTHING_ON)
    const document = await site.auth.openapi()
    const operations = Object.entries(document.paths).flatMap(([path, item]) =>
      Object.entries(item).map(([method, operation]) => ({ ...operation, path, method })),
    )

    const described = operations.flatMap(({ method, path }) =>
      CLIENTS.map((client) => `${method} ${path.replace('{client}', client)}`),
    )
    const served = listEndpoints(site.parts)
      .filter(({ path }) => path.includes('/v1/'))
      .flatMap(({ path, handlers }) =>
        Object.keys(handlers).map((method) => `${method.toLowerCase()} ${path.replaceAll(/:(\w+)/g, '{$1}')}`),
      )
    expect(new Set(described.filter((each) => each.includes('/v1/')))).toEqual(new Set(served))
    expect(described).toContain('post /api/auth/login/')
    expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length)

    const ajv = new Ajv()
    const schemas = Object.values(document.components.schemas)
    JSON.stringify(document, (key, value) => {
      if (key === 'schema') schemas.push(value)
      if (key === '$ref') expect(document).toHaveProperty(value.split('/').slice(1))
      if (key === 'security')
        expect(Object.keys(document.components.securitySchemes)).toEqual(
          expect.arrayContaining(value.flatMap(Object.keys)),
        )
      return value
    })
    expect(schemas.filter((schema) => !ajv.validateSchema(schema))).toEqual([])
  })

  test('leaves out the features, clients and credentials that are off', async () => {
    const { paths, components } = await documentOf({ headless: { clients: ['app'] } })

    expect(paths).toHaveProperty(['/_allauth/app/v1/auth/login'])
    expect(Object.keys(paths).filter((path) => /browser|\{client|phone|code\/request|^\/api/.test(path))).toEqual([])
    expect(Object.keys(components.securitySchemes)).toEqual(['sessionToken'])
  })

  test("has the site's own fields, where clients may send or see them", async () => {
    const userFields = {
      age: { type: 'integer', minimum: 0, required: true },
      plan: { type: 'string', readOnly: true, default: 'free' },
      risk: { type: 'number', hidden: true },
    }
    const userTypes = { shop: { fields: { vat: z.string() } } }
    const document = await documentOf({
      account: { loginMethods: ['email'], signupFields: ['email*', 'password1*'], userFields, userTypes },
    })

    const signup = bodyOf(document, 'auth/signup')
    expect(Object.keys(signup.properties).sort()).toEqual([
      'age',
      'email',
      'invitation',
      'password',
      'user_type',
      'vat',
    ])
    expect(signup.required.sort()).toEqual(['age', 'email', 'password'])
    expect(signup.properties).toMatchObject({ age: { type: 'integer', minimum: 0 }, user_type: { enum: ['shop'] } })
    expect(Object.keys(bodyOf(document, 'auth/login').properties).sort()).toEqual(['email', 'password', 'user_type'])
    expect(bodyOf(document, 'account/profile', 'patch').required).toEqual([])
    expect(Object.keys(document.components.schemas.AuthUser.properties)).toEqual(
      expect.arrayContaining(['age', 'plan', 'vat']),
    )
    expect(JSON.stringify(document)).not.toContain('risk')
  })

  test("merges with a host's, and refuses a name that means two things", async () => {
    const { auth } = await openSite({ baseUrl: 'https://merge.test/auth' })
    const host = {
      openapi: '3.1.0',
      info: { title: 'Shop', version: '2' },
      servers: [{ url: 'https://merge.test/api' }],
      paths: { '/orders': { get: {} } },
      components: { schemas: { User: { type: 'object' } } },
    }

    const merged = await auth.openapi(host)
    expect(merged).toMatchObject(host)
    expect(merged.paths[`/auth${V1}/config`].servers).toEqual([{ url: 'https://merge.test' }])
    expect(merged.components.schemas).toHaveProperty('AuthUser')
    expect((await auth.openapi()).paths).not.toHaveProperty(['/orders'])
    await expect(auth.openapi({ components: { schemas: { AuthUser: {} } } })).rejects.toThrow(
      'components > schemas > AuthUser',
    )
    await expect(auth.openapi({ openapi: '3.0.3' })).rejects.toThrow('write it as 3.1')
  })

  test('is served only if the site says so, and the viewer only if it has a template', async () => {
    const statusesOf = async (headless) => {
      const browser = (await openSite({ headless })).browser()
      const names = [
        'openapi.json',
        'openapi.yaml',
        'openapi.html',
        'openapi/swagger-ui.css',
        'openapi/..%2Fcli%2Fmain.js',
      ]
      return Promise.all(names.map(async (name) => (await browser.get(`/_allauth/${name}`)).status))
    }
    const on = { serveSpecification: true }

    expect(await statusesOf({})).toEqual([404, 404, 404, 404, 404])
    expect(await statusesOf({ ...on, only: true })).toEqual([200, 200, 200, 200, 404])
    expect(await statusesOf({ ...on, specificationTemplateName: 'headless/spec/redoc_cdn.html' })).toEqual([
      200, 200, 200, 200, 404,
    ])
    expect(await statusesOf({ ...on, specificationTemplateName: null })).toEqual([200, 200, 404, 404, 404])
  })

  test("the tests' clients notice a reply that it does not describe", async () => {
    const site = await openSite()
    const reply = await (await site.signIn(await site.createUser())).get('auth/session')
    const withData = (data) => checkAgainstSpecification(site, 'GET', { ...reply, body: { ...reply.body, data } })

    await expect(withData({ ...reply.data, extra: 1 })).rejects.toThrow('not what the OpenAPI document says')
    await expect(withData({ ...reply.data, user: { ...reply.data.user, id: '1' } })).rejects.toThrow('must be integer')
    await expect(checkAgainstSpecification(site, 'PUT', reply)).rejects.toThrow('no such operation')
  })
})
