import { describe, expect, test } from 'vitest'
import { openTab } from '../support/chromium.ts'
import { makeFolder } from '../support/files.ts'
import { runAnteroom } from '../support/processes.ts'
import { PASSWORD, SECRET_KEY } from '../support/site.ts'
import { deployed, openBehindProxy } from './proxies.ts'

const CLAIM = {
  'x-user-id': '99',
  'x-user-groups': 'editors',
  x_user_type: 'owner',
  'x-user_type': 'owner',
  'x-forwarded-method': 'GET',
}

describe.for(['nginx', 'caddy', 'traefik'])('behind %s', (proxy) => {
  test('the app hears who is asking and never what a visitor claims', async (testContext) => {
    const site = await openBehindProxy(testContext, proxy)
    await site.auth.users.groups.create({ name: 'editors' })
    const [ada, bob] = [await site.createUser({ groups: ['editors'] }), await site.createUser()]

    expect((await site.browser().get('/notes', CLAIM)).body).toMatchObject({ status: 401 })

    const editor = await site.signIn(ada, 'app')
    expect((await editor.post('/editors/?page=2', { n: 1 }, CLAIM)).body).toEqual({
      url: '/editors/?page=2',
      user: { 'x-user-id': `${ada.id}`, 'x-user-email': 'ada@example.com', 'x-user-groups': 'editors' },
      body: '{"n":1}',
    })

    const browser = await site.signIn(bob)
    expect((await browser.post('/notes', {}, CLAIM)).body.user).toEqual({
      'x-user-id': `${bob.id}`,
      'x-user-email': bob.email,
    })
    expect(await browser.post('/notes', {}, { ...CLAIM, 'x-csrftoken': null })).toHaveStatus(403)
    expect(await browser.get('/editors/', CLAIM)).toHaveStatus(403)

    await editor.delete('auth/session')
    expect(await editor.get('/notes')).toHaveStatus(401)
    site.anteroom.server.close().closeAllConnections()
    expect(await browser.get('/notes')).toHaveStatus(proxy === 'caddy' ? 502 : 500)
  })

  test('another spelling of a path does not get past its rule', async (testContext) => {
    const site = await openBehindProxy(testContext, proxy)
    await site.createUser()
    const login = await site.app().post('auth/login', { username: 'ada', password: PASSWORD })
    const headers = { 'x-session-token': login.body.meta.session_token }

    expect(await site.send('/notes', { headers })).toHaveStatus(200)
    for (const path of ['/notes/../editors/', '//editors/', '/%65ditors/']) {
      expect((await site.send(path, { headers })).status, path).toBeOneOf([400, 403])
    }
    // An app that does not resolve ".." would take these for the editors'.
    for (const path of ['/editors/../notes', '/editors/%2e%2e/notes', '/editors/..%2fnotes']) {
      expect((await site.send(path, { headers })).text, path).not.toContain('"url":"/editors')
    }
  })

  test("a browser logs in, returns to its page, and posts the app's form", async (testContext) => {
    const tab = await openTab(testContext, { ignoreHTTPSErrors: true })
    const site = await openBehindProxy(testContext, proxy)
    await site.createUser()

    await tab.goto(`${site.baseUrl}/notes?a=1&b=2`)
    await tab.locator('[name=login]').fill('ada')
    await tab.locator('[name=password]').fill(PASSWORD)
    await tab.locator('[name=password]').press('Enter')
    await tab.waitForURL(`${site.baseUrl}/notes?a=1&b=2`)

    await tab.getByRole('button', { name: 'Save' }).click()
    const seen = JSON.parse(await tab.getByText('note=hi').textContent())
    expect(seen.user['x-user-email']).toBe('ada@example.com')
  })
})

test('behind nginx, a location that needs no login opens nothing else', async (testContext) => {
  const site = await openBehindProxy(testContext, 'nginx')

  expect((await site.browser().get('/static/a.css', CLAIM)).body.user).toEqual({})
  expect(await site.send('/static/../notes')).toHaveStatus(401)
  expect(JSON.parse((await site.send('/editors/../static/a.css')).text).url).toBe('/static/a.css')
  expect(await site.send('/_check/')).toHaveStatus(404)
})

test('the example settings are fit for production once they have a key', async () => {
  const folder = makeFolder({ '.env': deployed('env.example') })
  const check = (env) =>
    runAnteroom(['check', '--deploy'], { folder, env: { DATABASE_URL: 'sqlite:db.sqlite3', ...env } })

  expect((await check({})).stderr).toContain('SECRET_KEY is not set')
  expect(await check({ SECRET_KEY })).toMatchObject({ code: 0, stderr: '' })
})
