import { describe, expect, test } from 'vitest'
import { expectAccessible, openTab } from '../support/chromium.ts'
import { makeFolder } from '../support/files.ts'
import { freePort } from '../support/ports.ts'
import { EXECUTABLE, PROJECT, startNode } from '../support/processes.ts'
import { VERIFY_BY_CODE, VERIFY_BY_LINK } from '../support/settings.ts'
import { PASSWORD, SECRET_KEY, serveSite } from '../support/site.ts'

const EMAIL = 'ada@example.com'
const NEW_PASSWORD = 'copper-kettle-83'

/** Fills in fields by their labels, presses a button or a link, and waits for the next page. */
async function press(tab, name, fields = {}) {
  for (const [label, value] of Object.entries(fields)) await tab.getByLabel(label, { exact: true }).fill(value)
  const named = { name, exact: true }
  const target = tab.getByRole('main').getByRole('button', named).or(tab.getByRole('link', named))
  await Promise.all([tab.waitForEvent('load'), target.last().click()])
}

const headingOf = (tab) => tab.getByRole('heading', { level: 1 }).innerText()
const textOf = (tab) => tab.getByRole('main').innerText()

describe.each([true, false])('with JavaScript %s', (javaScriptEnabled) => {
  test('someone signs up, verifies, forgets the password, and moves to another address', {
    timeout: 180_000,
  }, async (testContext) => {
    const tab = await openTab(testContext, { javaScriptEnabled })
    const site = await serveSite({ account: { ...VERIFY_BY_LINK, loginMethods: ['email'] } })
    const openMail = async (to) => tab.goto((await site.mailbox.next(to)).link)

    await tab.goto(`${site.baseUrl}/accounts/`)
    await press(tab, 'Create an account')
    expect(await tab.getByRole('button', { name: 'Show password' }).isVisible()).toBe(javaScriptEnabled)
    await press(tab, 'Create account', { 'Email address': EMAIL, Password: 'password' })
    expect(await tab.getByRole('alert').innerText()).toContain('too common')
    await press(tab, 'Create account', { Password: PASSWORD })
    await openMail(EMAIL)
    await press(tab, 'Confirm')
    expect(await tab.getByRole('status').innerText()).toBe(`${EMAIL} is verified.`)

    await press(tab, 'Forgot your password?')
    await press(tab, 'Send email', { 'Email address': EMAIL })
    await openMail(EMAIL)
    await press(tab, 'Change password', { 'New password': NEW_PASSWORD, 'New password again': NEW_PASSWORD })
    await press(tab, 'Sign in')
    await press(tab, 'Sign in', { 'Email address': EMAIL, Password: PASSWORD })
    expect(await tab.getByRole('alert').innerText()).toContain('do not match')
    await press(tab, 'Sign in', { Password: NEW_PASSWORD })
    expect(await headingOf(tab)).toBe('Your account')

    await press(tab, 'Email')
    await press(tab, 'Add address', { 'New email address': 'ada+new@example.com' })
    await openMail('ada+new@example.com')
    await press(tab, 'Confirm')
    await press(tab, 'Email')
    await press(tab, 'Make primary')
    await press(tab, 'Remove')
    expect(await tab.getByRole('term').allInnerTexts()).toEqual(['ada+new@example.com'])
  })

  test('someone corrects their address, asks for a new code, and gives it', async (testContext) => {
    const tab = await openTab(testContext, { javaScriptEnabled })
    const retries = { emailVerificationSupportsChange: true, emailVerificationSupportsResend: true }
    const site = await serveSite({ account: { ...VERIFY_BY_CODE, ...retries, rateLimits: false } })

    await tab.goto(`${site.baseUrl}/accounts/signup/`)
    await press(tab, 'Create account', { 'Email address': 'typo@example.com', Password: PASSWORD })
    await tab.getByText('Use another email address').click()
    await press(tab, 'Change', { 'Email address': EMAIL })
    await site.mailbox.next(EMAIL)
    await press(tab, 'Send a new code')
    await press(tab, 'Confirm', { Code: (await site.mailbox.next(EMAIL)).code.toLowerCase() })

    expect(await textOf(tab)).toContain(`Signed in as ${EMAIL}.`)
  })
})

test('a field with an error has the focus and is described by it, and the honeypot is out of sight', async (testContext) => {
  const tab = await openTab(testContext)
  const site = await serveSite({ account: { ...VERIFY_BY_LINK, signupFormHoneypotField: 'website' } })
  await tab.goto(`${site.baseUrl}/accounts/signup/`)
  await press(tab, 'Create account', { 'Email address': EMAIL, Password: 'k9-x' })

  const field = tab.locator('[name=password1][aria-invalid=true]:focus')
  const ids = (await field.getAttribute('aria-describedby')).split(' ')
  expect(await Promise.all(ids.map((id) => tab.locator(`#${id}`).textContent()))).toEqual([
    'Choose a password of at least 8 characters.',
    expect.stringContaining('At least 8 characters.'),
  ])
  expect((await tab.locator('[name=website]').boundingBox()).y).toBeLessThan(-100)
  expect(await tab.getByRole('main').ariaSnapshot()).not.toContain('Leave this field empty')
})

test('a shown password is hidden again for the post, and a second submit is ignored', async (testContext) => {
  const tab = await openTab(testContext)
  await tab.goto(`${(await serveSite()).baseUrl}/accounts/login/`)
  const type = () => tab.getByLabel('Password', { exact: true }).getAttribute('type')

  const toggle = tab.getByRole('button', { name: 'Show password' })
  expect((await toggle.locator('svg').boundingBox()).width).toBe(18)
  await toggle.click()
  expect(await type()).toBe('text')
  const wentOn = await tab
    .locator('main form')
    .evaluate((form) =>
      [1, 2].map(() => form.dispatchEvent(new SubmitEvent('submit', { bubbles: true, cancelable: true }))),
    )
  expect(wentOn).toEqual([true, false])
  expect(await type()).toBe('password')
})

test('the language is switched without JavaScript, and the page stays', async (testContext) => {
  const tab = await openTab(testContext, { javaScriptEnabled: false })
  const site = await serveSite({ localePaths: [makeFolder({ 'ar.po': 'msgid "Sign in"\nmsgstr "دخول"\n' })] })
  const address = `${site.baseUrl}/accounts/login/?next=/cart/`
  await tab.goto(address)
  await tab.locator('footer summary').click()
  await Promise.all([tab.waitForEvent('load'), tab.getByRole('button', { name: 'العربية' }).click()])

  expect([tab.url(), await headingOf(tab), await tab.locator('html').getAttribute('dir')]).toEqual([
    address,
    'دخول',
    'rtl',
  ])
})

test('a newcomer to the development server finds the code in the inbox and reaches their account', {
  timeout: 180_000,
}, async (testContext) => {
  const tab = await openTab(testContext)
  const server = startNode([EXECUTABLE, 'dev'], { env: { PORT: await freePort() } })
  await tab.goto((await server.waitFor(/Open\s+(\S+)/))[1])
  await expectAccessible(tab)

  await press(tab, 'Create an account')
  await press(tab, 'Create account', { 'Email address': EMAIL, Password: PASSWORD })
  await server.waitFor(/^\W*[A-Z\d]{3,}-[A-Z\d]{3,}$/m)
  const [inbox] = await Promise.all([tab.waitForEvent('popup'), tab.getByText('Open the inbox').click()])
  const code = await inbox.getByRole('code').innerText()
  await expectAccessible(inbox)
  await press(inbox, 'Show as HTML')
  expect(await inbox.locator('body').innerText()).toContain(code)

  await press(tab, 'Confirm', { Code: code })
  expect(await headingOf(tab)).toBe('Your account')
})

test('the Bootstrap example starts, and serves its stylesheet', async () => {
  const env = { PORT: await freePort(), SECRET_KEY, DATABASE_URL: `sqlite:${makeFolder()}/db.sqlite3` }
  const [, address] = await startNode([`${PROJECT}examples/bootstrap/start.mjs`], { env }).waitFor(/Open\s+(\S+)/)
  const [, link] = /rel="stylesheet" href="([^"]+)"/.exec(await (await fetch(address)).text())

  expect(await (await fetch(new URL(link, address))).text()).toContain('.btn-primary')
})
