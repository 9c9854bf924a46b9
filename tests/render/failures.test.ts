import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { listenOnLoopback } from '../support/network.ts'
import { freePort } from '../support/ports.ts'
import { openPair, SECRET } from './pair.ts'

const COOKIE = 'sessionid=ada-session'

/** A whole error page and one log line, neither of which holds the context or the cookie. */
async function expectFailure(pair, status, code, cause) {
  const page = await pair.get('/page/', { cookie: COOKIE })

  expect(pair.logs).toMatchObject([{ code, status, route: '/page/', message: expect.stringMatching(cause) }])
  expect(page.status).toBe(status)
  expect(page.text).toMatch(/^<!DOCTYPE html>.*<h1 .*<\/html>\s*$/s)
  for (const hidden of [SECRET, COOKIE]) expect(JSON.stringify([page, pair.logs])).not.toContain(hidden)
}

describe('a source', () => {
  test('that is down', async () => {
    const pair = await openPair({ route: { source: `http://127.0.0.1:${await freePort()}/?token=${SECRET}` } })
    await expectFailure(pair, 502, 'source_down', /ECONNREFUSED/)
  })

  test.for([
    ['never answers', () => {}],
    ['never finishes', (_, response) => void response.write('{"key":')],
  ])('that %s', async ([, answer]) => {
    const pair = await openPair({ sourceSeconds: 0.2 })
    pair.answer = answer
    await expectFailure(pair, 504, 'source_slow', /0.2 seconds/)
  })

  test.for([
    [400, 400, 'source_bad_request'],
    [403, 403, 'source_forbidden'],
    [404, 404, 'source_not_found'],
    [429, 429, 'source_rate_limited'],
    [500, 502, 'source_failed'],
    [503, 503, 'source_unavailable'],
  ])('that answers %i', async ([answered, status, code]) => {
    const pair = await openPair()
    pair.answer = (_, response) => response.writeHead(answered).end(SECRET)
    await expectFailure(pair, status, code, `answered ${answered}`)
  })

  test.for([
    ['a page', `<p>${SECRET}`, /not JSON of the form/],
    ['null', 'null', /not JSON of the form/],
    ['no key', `{"text":"${SECRET}"}`, /not JSON of the form/],
    ['a key that is no text', '{"key":["a"]}', /not JSON of the form/],
    ['too much', SECRET.repeat(10_000), /over 16384 bytes/],
  ])('that answers with %s', async ([, body, cause]) => {
    const pair = await openPair()
    pair.answer = (_, response) => response.end(body)
    await expectFailure(pair, 502, 'source_failed', cause)
  })

  test('that redirects is not followed, so the cookie goes nowhere else', async () => {
    const reached = []
    const elsewhere = await listenOnLoopback((request, response) => response.end(String(reached.push(request.url))))
    const pair = await openPair()
    pair.answer = (_, response) => response.writeHead(302, { location: elsewhere.origin }).end()

    await expectFailure(pair, 502, 'source_failed', /redirects are not followed/)
    expect(reached).toEqual([])
  })

  test('that leads back to the renderer is asked once', async () => {
    const pair = await openPair()
    pair.answer = async ({ headers }, response) => response.writeHead((await pair.get('/page/', headers)).status).end()

    expect((await pair.get()).status).toBe(502)
    expect(pair.asked).toHaveLength(1)
    expect(pair.logs[0].code).toBe('source_is_renderer')
  })

  test('whose key is not in the store', async () => {
    const pair = await openPair()
    pair.answer = () => SECRET
    await expectFailure(pair, 502, 'context_missing', /not in sqlite:.*contexts.sqlite3: it has expired/)
  })
})

describe('a stored context', () => {
  /** Each list holds the next one twice. */
  const doubling = (last) => [{ text: 1 }, ...Array.from({ length: 60 }, (_, at) => [at + 2, at + 2]), last]
  /** A table of one row, from values that refer to each other by their places in `values`, as in devalue's format. */
  function flat(values) {
    const shifted = JSON.stringify(values, (_, value) => (typeof value === 'number' && value >= 0 ? value + 1 : value))
    return `{"$table":[[1],${shifted.slice(1)}}`
  }

  test.for([
    ['broken JSON', `{"text": ${SECRET}`, /not valid JSON/],
    ['a list', `["${SECRET}"]`, /not a JSON object/],
    ['a misspelt term', '{"$visiter":"x"}', /starts with \$/],
    ['a visitor of null', '{"$visitor":null}', /\$visitor that is not a string/],
    ['an unknown type', flat([{ text: 1 }, [SECRET]]), /not valid in its \$table/],
    ['a reference to nothing', flat([{ text: 9 }]), /not valid in its \$table/],
    ['a regular expression', flat([{ text: 1 }, ['RegExp', SECRET]]), /instance of RegExp.* at text/],
    ['a sparse array', flat([{ text: 1 }, [-7, 4e9]]), /not valid in its \$table/],
    ['a prototype, in JSON', '{"text":{"__proto__":{"polluted":1}}}', /a prototype at text.__proto__/],
    ['a prototype, at the top', '{"__proto__":{"polluted":1}}', /a prototype at __proto__/],
    ['a prototype, in a table', '{"$table":[[1],{"__proto__":2},{"polluted":3},1]}', /not valid in its \$table/],
    ['a link to no row', flat([{ text: 1 }, ['Link', 2], 7]), /not valid in its \$table/],
  ])('with %s', async ([, text, cause]) => {
    const pair = await openPair()
    await pair.answerWithStored(text)
    await expectFailure(pair, 502, 'context_malformed', cause)
    expect({}.polluted).toBeUndefined()
  })

  test('nested deeper than its schema can follow', async () => {
    const lists = z.lazy(() => z.array(lists))
    const pair = await openPair({ route: { schema: z.object({ text: lists }) } })
    await pair.answerWithStored(`{"text":${'['.repeat(50_000)}${']'.repeat(50_000)}}`)
    await expectFailure(pair, 500, 'schema_failed', /follows references too deeply/)
  })

  test('whose shared lists multiply', async () => {
    const pair = await openPair()
    await pair.answerWithStored(flat(doubling(SECRET)))
    await expectFailure(pair, 502, 'context_too_large', /shared values written out/)
  })

  test('whose shared lists multiply around a cycle, where only the clock can stop a print', async () => {
    const pair = await openPair({ renderSeconds: 0.6 })
    await pair.answerWithStored(flat(doubling({ back: 0 })))
    await expectFailure(pair, 500, 'template_failed', /page.html ran for over 0.6 seconds/)
  })

  test('whose cycle keeps the schema busy', async () => {
    const lists = (depth) => (depth === 0 ? z.unknown() : z.array(lists(depth - 1)))
    const pair = await openPair({ renderSeconds: 0.6, route: { schema: z.object({ text: lists(12) }) } })
    await pair.answerWithStored(flat([{ text: 1 }, Array(100).fill(1)]))
    await expectFailure(pair, 502, 'context_too_large', /took over 0.6 seconds/)
  })
})

describe('a wrong shape', () => {
  const albums = { type: 'array', items: { type: 'object', properties: { year: { type: 'number' } } } }
  const quoting = (value) => ({ issues: [{ message: JSON.stringify(value), path: [{ key: 'albums' }, { key: 1 }] }] })

  test.for([
    ['zod', z.object({ albums: z.array(z.object({ year: z.number() })) }), /at albums\[1\]\.year \(expected number\)/],
    [
      'a JSON Schema that leaves out types',
      { properties: { albums: { items: { required: ['id'] } } } },
      /albums\[0\]\.id \(expected a value/,
    ],
    ['JSON Schema', { type: 'object', properties: { albums } }, /at albums\[1\]\.year \(expected number\)/],
    [
      'a schema that quotes values',
      { '~standard': { validate: async (value) => quoting(value) } },
      /at albums\[1\]\.$/,
    ],
  ])('is logged by its path, with %s', async ([, schema, cause]) => {
    const pair = await openPair({ route: { schema } })
    pair.context = { albums: [{ year: 1959 }, { year: SECRET }] }
    await expectFailure(pair, 502, 'context_wrong_shape', cause)
  })

  test('is logged without keys that are data, and without a line for each row', async () => {
    const numbers = { map: z.map(z.string(), z.number()), record: z.record(z.string(), z.number()) }
    const pair = await openPair({ route: { schema: z.object({ ...numbers, rows: z.array(z.number()) }) } })
    pair.context = { map: new Map([['ada', '']]), record: { [SECRET]: '' }, rows: Array(100).fill('') }
    await expectFailure(pair, 502, 'context_wrong_shape', /at map\[\*\] .*, record\[\*\] .*, and 97 more/)
  })

  test("includes a context that would choose the page's scripts", async () => {
    const pair = await openPair()
    pair.context = { assets: { script: SECRET } }
    await expectFailure(pair, 502, 'context_wrong_shape', /sets assets/)
  })

  test('differs from a schema that throws', async () => {
    const pair = await openPair({ route: { schema: z.object({ text: z.string().transform(BigInt) }) } })
    pair.context = { text: SECRET }
    await expectFailure(pair, 500, 'schema_failed', /threw SyntaxError/)
  })
})

describe('a template', () => {
  test.for([
    ['includes itself', '{% include "page.html" %}', /page.html:2: templates are nested too deeply/],
    ['includes what the context names', '{% include text %}', /page.html:2: a template that it names does not exist/],
    ['counts to a billion', '{% for i in (1..1000000000) %}{% endfor %}', /page.html:2: .*too long a list/],
    ['prints a cycle', '{{ cycle|json }}', /page.html:2: it prints a value that contains itself/],
    ['prints what cannot be printed', '{{ odd }}', /page.html:2: a tag or filter/],
  ])('that %s', async ([, fault, cause]) => {
    const pair = await openPair({ template: `{{ text }}\n${fault}` })
    pair.context = { text: SECRET, cycle: {}, odd: { toString: SECRET } }
    pair.context.cycle[SECRET] = pair.context.cycle
    await expectFailure(pair, 500, 'template_failed', cause)
  })

  test('that loops is stopped, and the next page is rendered', async () => {
    const template = `{{ text }}${'{% for row in rows %}'.repeat(5)}${'{% endfor %}'.repeat(5)}`
    const pair = await openPair({ template, renderSeconds: 0.6 })
    pair.context = { text: SECRET, rows: Array(1000).fill(0) }
    await expectFailure(pair, 500, 'template_failed', /page.html ran for over 0.6 seconds/)

    pair.context = { text: 'Hello' }
    expect((await pair.get()).text).toBe('Hello')
  })

  test('that keeps looping is left alone for a while, so that it stalls no other page', async () => {
    const template = `Done${'{% for row in rows %}'.repeat(5)}${'{% endfor %}'.repeat(5)}`
    const pair = await openPair({ template, renderSeconds: 0.6 })
    pair.context = { rows: Array(1000).fill(0) }
    for (let visits = 0; visits < 3; visits++) expect((await pair.get()).status).toBe(500)
    expect(pair.logs.map(({ message }) => message.includes('rests for 30 seconds'))).toEqual([false, false, true])

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 31_000 })
    onTestFinished(() => vi.useRealTimers())
    pair.context = {}
    expect((await pair.get()).text).toBe('Done')
  })

  test('that breaks the error page too gives the built-in one', async () => {
    const files = { 'allauth/layouts/base.html': '{% include missing %}' }
    const pair = await openPair({ template: '{% extends "allauth/layouts/base.html" %}', files })
    const { status, text } = await pair.get()
    expect(status).toBe(500)
    expect(text).toContain('This page cannot be shown')
  })

  test("of the site's own can be the error page", async () => {
    const pair = await openPair({ files: { 'render/error.html': '{{ status }} {{ code }}' } })
    pair.answer = () => 'unknown'
    expect((await pair.get()).text).toBe('502 context_missing')
  })
})
