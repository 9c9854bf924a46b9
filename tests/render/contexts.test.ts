import { createHash } from 'node:crypto'
import Sqlite from 'better-sqlite3'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { createPublisher } from '../../src/render/index.ts'
import { eventually } from '../support/mailbox.ts'
import { freePort } from '../support/ports.ts'
import { openPair, SECRET, STORES, storeUrlFor } from './pair.ts'

const ADA = { cookie: 'sessionid=ada' }
const BOB = { cookie: 'sessionid=bob' }

const text = fc.string({ unit: fc.oneof(fc.integer({ min: 0, max: 0xffff }).map(String.fromCharCode), fc.string()) })
const fieldName = fc.oneof(text, fc.constantFrom('constructor', 'toString', '$visitor', 'then', '0'))
const leaf = fc.oneof(
  fc.constantFrom(null, undefined, true, false, -0, Number.NaN, -Infinity, '</script>\u2028', '\ud800'),
  fc.double(),
  fc.bigInt(),
  fc.date(),
  fc.webUrl({ withQueryParameters: true }).map((url) => new URL(url)),
  text,
)
const CONTAINERS = {
  object: [() => ({}), (object, value, name) => Object.assign(object, { [name]: value })],
  bare: [() => Object.create(null), (object, value, name) => Object.assign(object, { [name]: value })],
  array: [() => [], (array, value) => array.push(value)],
  set: [() => new Set(), (set, value) => set.add(value)],
  map: [() => new Map(), (map, value, _, key) => map.set(key, value)],
}
const item = fc.oneof(fc.record({ leaf }), fc.record({ link: fc.nat() }))

/** Containers that hold leaves and each other, in any pattern: trees, shared values and cycles. */
const graph = fc
  .array(
    fc.record({
      kind: fc.constantFrom(...Object.keys(CONTAINERS)),
      entries: fc.array(
        fc.tuple(
          item,
          fieldName.filter((name) => name !== '__proto__'),
          item,
        ),
        { maxLength: 5 },
      ),
    }),
    { minLength: 1, maxLength: 8 },
  )
  .map((plans) => {
    const nodes = plans.map(({ kind }) => CONTAINERS[kind][0]())
    const build = (each) => ('link' in each ? nodes[each.link % nodes.length] : each.leaf)
    plans.forEach(({ kind, entries }, index) => {
      for (const [value, name, key] of entries) CONTAINERS[kind][1](nodes[index], build(value), name, build(key))
    })
    return nodes
  })

/** Equal descriptions mean equal values, types, order and sharing. */
function describeGraph(value, seen = new Map()) {
  if (typeof value !== 'object' || value === null) return value
  if (seen.has(value)) return { sameAs: seen.get(value) }
  seen.set(value, seen.size)

  const kind = Object.getPrototypeOf(value)?.constructor.name
  if (value instanceof Date || value instanceof URL) return { kind, value: value.toJSON() }
  const parts = value instanceof Map || value instanceof Set ? [...value.entries()] : Object.entries(value)
  return { kind, parts: parts.map((pair) => pair.map((part) => describeGraph(part, seen))) }
}

describe.each(STORES)('on %s', (store) => {
  test('any supported value survives the trip from source to schema', async (testContext) => {
    let arrived = null
    const validate = (value) => {
      arrived = value
      return { value: {} }
    }
    const pair = await openPair({
      storeUrl: storeUrlFor(testContext, store),
      route: { schema: { '~standard': { validate } } },
    })

    const survives = fc.asyncProperty(graph, async (nodes) => {
      pair.context = { nodes }
      expect((await pair.get()).status).toBe(200)
      expect(arrived).not.toBe(pair.context)
      expect(describeGraph(arrived)).toStrictEqual(describeGraph(pair.context))
    })
    await fc.assert(survives, { seed: 9, numRuns: 150 })
  })

  test("one visitor's context is not rendered for another, nor spent by them", async (testContext) => {
    const pair = await openPair({ storeUrl: storeUrlFor(testContext, store) })
    const key = await pair.contexts.publish({ text: SECRET }, { for: { headers: ADA }, singleUse: true })
    pair.answer = () => key

    for (const stranger of [BOB, {}]) {
      const page = await pair.get('/page/', stranger)
      expect(page.status).toBe(502)
      expect(page.text).not.toContain(SECRET)
      expect(pair.logs.at(-1).code).toBe('context_of_another_visitor')
    }
    expect((await pair.get('/page/', ADA)).text).toBe(SECRET)
  })

  test('a single-use context is rendered for exactly one of ten requests, and any other for all', async (testContext) => {
    const pair = await openPair({ storeUrl: storeUrlFor(testContext, store), publisher: { singleUse: true } })
    async function countPages(options) {
      const key = await pair.contexts.publish({ text: 'Hello' }, { for: 'anyone', ...options })
      pair.answer = () => key
      const pages = await Promise.all(
        Array.from({ length: 10 }, (_, index) => pair.get('/page/', index % 2 ? ADA : BOB)),
      )
      return pages.filter(({ status }) => status === 200).length
    }

    expect(await countPages({})).toBe(1)
    expect(await countPages({ singleUse: false })).toBe(10)
  })

  test('a key expires', async (testContext) => {
    const pair = await openPair({ storeUrl: storeUrlFor(testContext, store), publisher: { lifetimeSeconds: 0.05 } })
    const key = await pair.contexts.publish({ text: 'Hello' }, { for: 'anyone' })
    pair.answer = () => key

    await eventually(async () => (await pair.get()).status === 502, 'the key to expire')
    expect(pair.logs).toMatchObject([{ code: 'context_missing' }])
  })

  test('plain JSON from any language is rendered, under the terms that it states', async (testContext) => {
    const pair = await openPair({ storeUrl: storeUrlFor(testContext, store) })
    await pair.answerWithStored('{"text": "Björk <3"}')
    expect((await pair.get()).text).toBe('Björk &lt;3')

    const $visitor = createHash('sha256').update(ADA.cookie).digest('hex')
    await pair.answerWithStored(JSON.stringify({ text: 'Hers', $visitor, $single_use: true }))
    expect((await pair.get('/page/', BOB)).status).toBe(502)
    expect((await pair.get('/page/', ADA)).text).toBe('Hers')
    expect((await pair.get('/page/', ADA)).status).toBe(502)
  })

  test('the size limit counts bytes, and applies before parsing', async (testContext) => {
    const pair = await openPair({ storeUrl: storeUrlFor(testContext, store), maxContextBytes: 101 })
    await pair.answerWithStored(`{"text":"${'é'.repeat(45)}"}`)
    expect((await pair.get()).status).toBe(200)

    await pair.answerWithStored('é'.repeat(51))
    expect((await pair.get()).status).toBe(502)
    expect(pair.logs).toMatchObject([{ code: 'context_too_large', message: expect.stringContaining('102 bytes') }])
  })
})

describe('publishing', () => {
  test('gives a new unguessable key each time', async () => {
    const { contexts } = await openPair()
    const keys = await Promise.all([1, 2, 3].map(() => contexts.publish({}, { for: 'anyone' })))
    expect(new Set(keys).size).toBe(3)
    for (const key of keys) expect(key).toMatch(/^[a-z\d]{32}$/)
  })

  test('needs to be told whom the context is for', async () => {
    const { contexts } = await openPair()
    for (const options of [undefined, {}, { for: 'ada' }, { for: { id: 1 } }]) {
      await expect(contexts.publish({}, options)).rejects.toThrow('Say whom the context is for')
    }
  })

  test('for a caller with a token does not open the context to visitors without a cookie', async () => {
    const pair = await openPair()
    for (const headers of [{ authorization: 'Bearer ada' }, { 'x-session-token': 'ada' }]) {
      pair.answer = () => pair.contexts.publish({}, { for: new Request('http://source.test/', { headers }) })
      expect((await pair.get()).status).toBe(502)
    }
  })

  test('takes a chain of references of any length', async () => {
    const pair = await openPair({ template: '{{ albums.last.previous.previous.next.id }} {{ albums.first.next.id }}' })
    const albums = Array.from({ length: 20_000 }, (_, id) => ({ id }))
    for (const album of albums) Object.assign(album, { previous: albums[album.id - 1], next: albums[album.id + 1] })
    pair.context = { albums }
    expect((await pair.get()).text).toBe('19998 1')
  })

  class Album {}

  test.for([
    ['a function', { albums: [{ play() {} }] }, 'a function at albums[0].play'],
    [
      'a model',
      { byName: new Map([[SECRET, new Album()]]) },
      'an instance of Album, which is not plain data, at byName[*]',
    ],
    ['a regular expression', { pattern: /a/ }, 'an instance of RegExp'],
    ['an array with holes', { list: new Array(2 ** 31) }, 'a hole in an array at list[0]'],
    ['a list at the top', [], 'must be a plain object'],
    ['more than 8 MiB', { text: 'x'.repeat(8 * 2 ** 20) }, 'maxContextBytes is 8388608'],
  ])('refuses %s', async ([, context, message]) => {
    const { contexts } = await openPair()
    await expect(contexts.publish(context, { for: 'anyone' })).rejects.toThrow(message)
  })

  test('names a store that is away, without its password or the context', async () => {
    const storeUrl = `redis://:hunter2@127.0.0.1:${await freePort()}`
    const pair = await openPair({ storeUrl })
    await expect(pair.contexts.publish({ text: SECRET }, { for: 'anyone' })).rejects.toThrow(
      /^The store redis:\/\/127.0.0.1:\d+ cannot be used: there is no connection$/,
    )

    pair.answer = () => 'any-key'
    expect((await pair.get()).status).toBe(503)
    expect((await pair.get('/readyz')).status).toBe(503)
    expect((await pair.get('/healthz')).status).toBe(200)
    expect(JSON.stringify(pair.logs)).not.toContain('hunter2')
  })

  test('clears expired contexts out of the SQLite file', async () => {
    const storeUrl = storeUrlFor(null, 'SQLite')
    const { contexts } = await openPair({ storeUrl })
    const [stale, fresh] = await Promise.all([1, 2].map(() => contexts.publish({}, { for: 'anyone' })))
    const file = new Sqlite(storeUrl.slice('sqlite:'.length))
    file.prepare('update anteroom_contexts set expires_at = 1 where key = ?').run(stale)

    await (await createPublisher({ storeUrl })).close()
    expect(file.prepare('select key from anteroom_contexts').pluck().all()).toEqual([fresh])
    file.close()
  })
})
