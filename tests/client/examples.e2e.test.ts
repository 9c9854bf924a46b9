import { TOTP } from 'otpauth'
import { expect, onTestFinished, test } from 'vitest'
import { expectAccessible, openTab } from '../support/chromium.ts'
import { eventually } from '../support/mailbox.ts'
import { freePort } from '../support/ports.ts'
import { PROJECT, startNode } from '../support/processes.ts'
import { needs } from '../support/services.ts'
import { PASSWORD } from '../support/site.ts'

const ADA = 'ada@example.com'
const NEW_PASSWORD = 'quiet-harbour-93'
const LONG = { timeout: 180_000 }

/** Runs an example as its npm script does. `nextMail(pattern)` finds a code or link in what it prints from then on. */
async function startExample(name, env) {
  const example = startNode([`${PROJECT}examples/${name}/start.mjs`], { env })
  // Before the harness kills it, so that it can stop its nginx.
  onTestFinished(() => example.stop())
  await example.waitFor(/Open http/)

  let readUpTo = 0
  async function nextInMail(pattern) {
    const match = await eventually(() => pattern.exec(example.stdout.slice(readUpTo)), `mail like ${pattern}`)
    readUpTo += match.index + match[0].length
    return match[0]
  }
  return Object.assign(example, {
    nextCode: () => nextInMail(/^[A-Z]{4}-[A-Z]{4}$/m),
    nextLink: (path) => nextInMail(new RegExp(`^http\\S+${path}\\S+$`, 'm')),
  })
}

async function submit(tab, values, button) {
  for (const [label, value] of Object.entries(values)) await tab.getByLabel(label, { exact: true }).fill(value)
  await tab.getByRole('button', { name: button, exact: true }).click()
}

const follow = (tab, name) => tab.getByRole('link', { name, exact: true }).click()
const see = (tab, name) => tab.getByRole('heading', { name, exact: true }).waitFor()

async function logOut(tab) {
  await submit(tab, {}, 'Log out')
  await see(tab, 'Log in')
}

async function passDummyProvider(tab, id, email) {
  await tab.getByRole('button', { name: /Dummy/ }).click()
  await tab.locator('[name=id]').fill(id)
  await tab.locator('[name=email]').fill(email)
  await tab.locator('[name=email_verified]').check()
  await tab.locator('[name=id]').press('Enter')
}

/** Stands in for five minutes' wait: the example's clock is out of reach. */
async function refuseOnceAsStale(tab, origin) {
  const session = tab.waitForResponse('**/auth/session').then((response) => response.json())
  await tab.evaluate(() => document.dispatchEvent(new Event('visibilitychange')))
  const { data, meta } = await session
  const json = { status: 401, data: { ...data, flows: [{ id: 'reauthenticate' }] }, meta }
  const headers = { 'access-control-allow-origin': origin, 'access-control-allow-credentials': 'true' }
  await tab.route('**/authenticators/totp', (route) => route.fulfill({ status: 401, json, headers }), { times: 1 })
}

/** What the two single-page examples have in common, for Ada, who is logged in and at `home`. */
async function useAccount(tab, example, { origin, home }) {
  const other = await tab.context().newPage()
  await other.goto(origin)
  await see(other, home)
  await logOut(tab)
  await see(other, 'Log in')
  await other.close()

  await submit(tab, { Email: ADA, Password: 'not-the-password' }, 'Log in')
  await tab.locator('[name=password][aria-invalid=true]').waitFor()
  await expectAccessible(tab)

  await tab.goto(`${origin}/security?tab=2`)
  await follow(tab, 'Log in with a code')
  await see(tab, 'Log in with a code')
  await submit(tab, { Email: ADA }, 'Send the code')
  await submit(tab, { Code: await example.nextCode() }, 'Log in')
  const totp = new TOTP({ secret: await tab.locator('code').textContent() })
  expect(tab.url()).toBe(`${origin}/security?tab=2`)
  await expectAccessible(tab)
  await submit(tab, { Code: totp.generate() }, 'Turn on')
  const recoveryCode = await tab.locator('.codes li').first().textContent()

  await logOut(tab)
  await submit(tab, { Email: ADA, Password: PASSWORD }, 'Log in')
  await submit(tab, { Code: recoveryCode }, 'Continue')
  await see(tab, 'Your authenticator app is on')
  await refuseOnceAsStale(tab, origin)
  await submit(tab, {}, 'Turn off')
  await submit(tab, { Password: PASSWORD }, 'Confirm')
  await submit(tab, {}, 'Turn off')
  await see(tab, 'Set up an authenticator app')
  await logOut(tab)
}

test('the React example, on a sibling origin', LONG, async (context) => {
  const tab = await openTab(context)
  // Chromium takes these for this machine. The app cannot read the cookies of the API's host.
  const [appPort, apiPort] = [await freePort(), await freePort()]
  const origin = `http://app.margin.localhost:${appPort}`
  const example = await startExample('react', { APP_URL: origin, API_URL: `http://api.margin.localhost:${apiPort}` })
  expect((await fetch(`http://127.0.0.1:${apiPort}/api/notes`)).ok).toBe(false)

  await tab.goto(origin)
  await follow(tab, 'Create an account')
  await submit(tab, { Nickname: 'Ada', Email: ADA, Password: PASSWORD }, 'Sign up')
  await submit(tab, { Code: await example.nextCode() }, 'Verify')
  await submit(tab, { 'New note': 'Oil the engine' }, 'Add')
  await tab.getByText('Oil the engine').waitFor()
  expect(await tab.evaluate(() => document.cookie)).toBe('')
  await expectAccessible(tab)

  await useAccount(tab, example, { origin, home: 'Hello, Ada' })

  await tab.goto(`${origin}/forgot`)
  await submit(tab, { Email: ADA }, 'Send the link')
  await tab.goto(await example.nextLink('/reset/'))
  await submit(tab, { 'New password': NEW_PASSWORD }, 'Change the password')
  await follow(tab, 'Log in')
  await submit(tab, { Email: ADA, Password: NEW_PASSWORD }, 'Log in')
  await tab.getByText('Oil the engine').waitFor()
  await logOut(tab)

  await tab.getByRole('button', { name: /Dummy/ }).click()
  await tab.locator('[value=cancel]').click()
  await tab.getByText('You cancelled that login.').waitFor()
  await passDummyProvider(tab, '7', 'bob@example.com')
  await submit(tab, { Nickname: 'Bob' }, 'Sign up')
  await see(tab, 'Hello, Bob')
  await tab.getByText('No notes yet.').waitFor()
})

test('the Vue example, behind nginx', LONG, async (context) => {
  needs(context, 'nginx')
  const tab = await openTab(context)
  const PORT = await freePort()
  const origin = `http://localhost:${PORT}`
  const example = await startExample('vue', { PORT })
  const refusal = await fetch(`${origin}/api/items`)
  expect([refusal.status, refusal.headers.get('server')]).toEqual([401, expect.stringMatching(/^nginx/)])

  await tab.goto(origin)
  await follow(tab, 'Create an account')
  await submit(tab, { 'Name of your household': 'Ockham Park', Email: ADA, Password: PASSWORD }, 'Sign up')
  await see(tab, 'Verify your address')
  const fromMail = await tab.context().newPage()
  await fromMail.goto(await example.nextLink('/verify/'))
  await submit(fromMail, {}, 'Verify')
  await see(fromMail, 'Your address is verified')
  await fromMail.close()

  for (const item of ['Tea', 'Oats']) {
    await submit(tab, { 'New item': item }, 'Add')
    await tab.getByText(item, { exact: true }).waitFor()
  }
  await expectAccessible(tab)
  await submit(tab, {}, 'Got it: Oats')
  await tab.getByText('Oats').waitFor({ state: 'detached' })

  await useAccount(tab, example, { origin, home: 'Shopping for Ockham Park' })

  await tab.goto(`${origin}/forgot`)
  await submit(tab, { Email: ADA }, 'Send the code')
  await submit(tab, { Code: await example.nextCode(), Password: NEW_PASSWORD }, 'Change the password')
  await tab.getByText('Tea', { exact: true }).waitFor()
  await logOut(tab)

  await passDummyProvider(tab, '7', 'bob@example.com')
  await submit(tab, { 'Name of your household': 'The Mill' }, 'Sign up')
  await see(tab, 'Shopping for The Mill')
  await tab.getByText('Nothing is on the list.').waitFor()

  await example.stop()
  await expect(fetch(origin)).rejects.toThrow()
})

test('the Vue example also runs without nginx', LONG, async (context) => {
  const tab = await openTab(context)
  const PORT = await freePort()
  const example = await startExample('vue', { PORT, NGINX: '' })
  expect(example.stdout).toContain('no nginx')

  await tab.goto(`http://localhost:${PORT}/list`)
  await passDummyProvider(tab, '7', 'bob@example.com')
  await submit(tab, { 'Name of your household': 'The Mill' }, 'Sign up')
  await tab.getByText('Nothing is on the list.').waitFor()
})

test("in the shops example, neither type reaches the other's pages", LONG, async (context) => {
  const [shop, customer] = [await openTab(context), await openTab(context)]
  const PORT = await freePort()
  const origin = `http://localhost:${PORT}`
  await startExample('shops', { PORT })

  await shop.goto(`${origin}/shop/`)
  expect(new URL(shop.url()).pathname).toBe('/accounts/as/shop/login/')
  await passDummyProvider(shop, '1', 'bakery@example.com')
  await shop.getByLabel('Shop name').fill('<b>Crumbs</b>')
  await shop.getByLabel('Shop name').press('Enter')
  await see(shop, 'Orders for <b>Crumbs</b>')

  await customer.goto(origin)
  await expectAccessible(customer)
  await follow(customer, 'Sign in as a customer')
  await passDummyProvider(customer, '2', ADA)
  await see(customer, 'Shops in your town')

  for (const [tab, path] of [
    [shop, '/customer/'],
    [customer, '/shop/'],
  ]) {
    expect((await tab.goto(origin + path)).status()).toBe(403)
    expect(await tab.content()).not.toMatch(/Orders for|Shops in/)
  }

  // Nor does the other type's door let anyone in.
  await customer.context().clearCookies()
  await customer.goto(`${origin}/shop/`)
  await passDummyProvider(customer, '2', ADA)
  await customer.getByText('This account is of another kind').waitFor()
  await customer.goto(`${origin}/shop/`)
  expect(new URL(customer.url()).pathname).toBe('/accounts/as/shop/login/')
})
