import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { expectAccessible, openTab } from '../support/chromium.ts'
import { makeFolder } from '../support/files.ts'
import { freePort } from '../support/ports.ts'
import { EXECUTABLE, PROJECT, runAnteroom, startNode } from '../support/processes.ts'
import { createPostgresDatabase, needs, REDIS_URL } from '../support/services.ts'
import { STORES } from './pair.ts'

const SOURCE = `
import { createServer } from 'node:http'
import { createPublisher } from '${PROJECT}dist/render/index.js'

const contexts = await createPublisher({ storeUrl: process.env.REDIS_URL })
const server = createServer(async (request, response) => {
  const key = await contexts.publish({ cookie: request.headers.cookie, plays: 2n ** 64n }, { for: request })
  response.end(JSON.stringify({ key }))
}).listen(0, '127.0.0.1', () => console.log('port', server.address().port))`

const settingsFor = (route) =>
  JSON.stringify({
    templateDirs: ['templates'],
    routes: { '/': { source: 'http://127.0.0.1/', template: 'page.html', schema: { type: 'object' }, ...route } },
  })

async function startRenderer(folder, { env, args = [] }) {
  const renderer = startNode([EXECUTABLE, 'render', ...args], { folder, env: { PORT: 0, ...env } })
  const [, port] = await renderer.waitFor(/"port":(\d+).*"Listening"/)
  return Object.assign(renderer, { get: (headers) => fetch(`http://127.0.0.1:${port}/`, { headers }) })
}

async function startExample(env = {}) {
  const [SOURCE_PORT, RENDERER_PORT] = [await freePort(), await freePort()]
  const example = startNode([`${PROJECT}examples/music/start.mjs`], {
    env: { SOURCE_PORT, RENDERER_PORT, DATA_DIR: makeFolder(), ...env },
  })
  // It must get the chance to stop its own two processes.
  onTestFinished(() => example.stop())
  await example.waitFor(/is running/)
  return { source: `http://localhost:${SOURCE_PORT}`, renderer: `http://localhost:${RENDERER_PORT}` }
}

test.for(STORES)('two processes meet in %s, and templates change while both run', async (store, testContext) => {
  if (store === 'Redis') needs(testContext, 'redis')
  const env = { REDIS_URL: store === 'Redis' ? REDIS_URL : undefined }
  const folder = makeFolder({ 'source.mjs': SOURCE, 'templates/page.html': '{{ cookie }} {{ plays }}' })
  const source = startNode(['source.mjs'], { folder, env })
  const [, port] = await source.waitFor(/port (\d+)/)
  writeFileSync(join(folder, 'anteroom.render.json'), settingsFor({ source: `http://127.0.0.1:${port}/` }))
  const renderer = await startRenderer(folder, { env })

  const cookies = Array.from({ length: 20 }, (_, index) => `sessionid=${index}`)
  const pages = await Promise.all(cookies.map(async (cookie) => (await renderer.get({ cookie })).text()))
  expect(pages).toEqual(cookies.map((cookie) => `${cookie} 18446744073709551616`))
  expect(existsSync(join(folder, '.anteroom/contexts.sqlite3'))).toBe(store === 'SQLite')

  writeFileSync(join(folder, 'templates/page.html'), 'Played {{ plays }} times')
  expect(await (await renderer.get()).text()).toBe('Played 18446744073709551616 times')

  await source.stop()
  expect((await renderer.get()).status).toBe(502)
  await renderer.waitFor(/"code":"source_down"/)
  expect(await renderer.stop()).toBe(0)
})

test('a template team checks and serves its samples with no source and no store', async () => {
  const folder = makeFolder({
    'anteroom.render.json': settingsFor({ sample: 'sample.json' }),
    'templates/page.html': '{{ text }}',
    'sample.json': '{"text": "Sample"}',
  })
  expect(await runAnteroom(['render', '--check'], { folder })).toMatchObject({ code: 0, stdout: 'ok      /\n' })
  const renderer = await startRenderer(folder, { args: ['--samples'] })
  expect(await (await renderer.get()).text()).toBe('Sample')
  expect(existsSync(join(folder, '.anteroom'))).toBe(false)

  writeFileSync(join(folder, 'templates/page.html'), '{% include text %}')
  const failed = await runAnteroom(['render', '--check'], { folder })
  expect(failed).toMatchObject({ code: 1, stderr: '1 of 1 routes failed.\n' })
  expect(failed.stdout).toMatch(/^FAILED {2}\/ .*page.html:1: /)
})

test('the command names the settings file that it lacks', async () => {
  expect(await runAnteroom(['render'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('anteroom.render.ts'),
  })
})

test("the example's samples pass the check", async () => {
  const { code, stdout } = await runAnteroom(['render', '--check'], { folder: `${PROJECT}examples/music/renderer` })
  expect(code).toBe(0)
  expect(stdout).toContain('ok      /musics/')
})

test('the example runs on PostgreSQL and Redis', async (testContext) => {
  needs(testContext, 'postgres', 'redis')
  const database = await createPostgresDatabase()
  onTestFinished(database.drop)
  const { source, renderer } = await startExample({ DATABASE_URL: database.url, REDIS_URL })

  expect(await (await fetch(`${source}/api/v1/music_context`)).json()).toEqual({ key: expect.any(String) })
  const page = await (await fetch(`${renderer}/musics/`, { headers: { 'accept-language': 'de' } })).text()
  expect(page).toMatch(/Diskografie.*Kind of Blue.*17\. Aug\. 1959/s)
})

test('Chromium opens the example, and logs in for its second page', async (testContext) => {
  const tab = await openTab(testContext)
  const { source, renderer } = await startExample()
  const problems = []
  tab.on('console', (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()))
  const titles = () => tab.locator('tbody tr td:first-child').allInnerTexts()

  await tab.goto(`${renderer}/musics/`)
  expect(await titles()).toHaveLength(6)
  expect(await tab.locator('table').evaluate((table) => getComputedStyle(table).borderCollapse)).toBe('collapse')
  await expectAccessible(tab)

  await tab.getByRole('link', { name: 'Joni Mitchell' }).first().click()
  await tab.waitForURL(`${renderer}/musicians/2/`)
  expect(await titles()).toEqual(['Blue', 'Court and Spark'])

  await tab.getByRole('link', { name: 'Your favourites' }).click()
  await tab.waitForURL(`${source}/accounts/login/?next=*`)
  await tab.locator('[name=login]').fill('demo')
  await tab.locator('[name=password]').fill('kind-of-blue-59')
  await tab.getByRole('button', { name: 'Sign in', exact: true }).click()
  await tab.waitForURL(`${renderer}/favourites/`)
  expect(await titles()).toEqual(['Kind of Blue', 'Innervisions'])
  expect(await tab.locator('header').innerText()).toContain('demo')

  expect((await fetch(`${renderer}/favourites/`, { redirect: 'manual' })).status).toBe(302)
  expect(problems).toEqual([])
})
