import { describe, expect, test } from 'vitest'
import { makeFolder } from '../support/files.ts'
import { LOGIN_BY_CODE, PLAIN_SIGNUP, RESET_BY_CODE, VERIFY_BY_CODE, VERIFY_BY_LINK } from '../support/settings.ts'
import { advanceClock, openSite, PASSWORD } from '../support/site.ts'

const EMAIL = 'ada@example.com'
const PHONE = '+31612345678'
const SIGNUP = { email: EMAIL, password1: PASSWORD }
const LOGIN = { login: EMAIL, password: PASSWORD }
const NEW_PASSWORD = { password1: 'copper-kettle-83', password2: 'copper-kettle-83' }
const BY_PHONE = { signupFields: ['phone*', 'password1*'], loginMethods: ['phone'] }

const alertsOn = ({ text }) => [...text.matchAll(/class="ar-alert".*?<div>(.*?)<\/div>/gs)].map(([, words]) => words)
const inputOn = ({ text }, name) => new RegExp(`<input[^>]* name="${name}"[^>]*>`).exec(text)?.[0]

async function visitAsAda(settings) {
  const site = await openSite(settings)
  return { site, browser: await site.signIn(await site.createUser()) }
}

describe('next', () => {
  const NEXT = '/a?b=1&c=2'

  test('arrives intact through a wrong password, the link to signup and a verification code', async () => {
    const site = await openSite({ account: VERIFY_BY_CODE })
    const browser = site.browser()
    const refused = await browser.submit('/accounts/login/', { ...LOGIN, next: NEXT })
    expect(inputOn(refused, 'next')).toContain('value="/a?b=1&amp;c=2"')

    await browser.submit(/href="([^"]*signup[^"]*)"/.exec(refused.text)[1], SIGNUP)
    const { code } = await site.mailbox.next(EMAIL)
    expect((await browser.submit('/accounts/confirm-email/', { code })).location).toBe(NEXT)
  })

  test('is ignored where it leads off the site', async () => {
    const { site, browser } = await visitAsAda()
    const hostile = ['//evil.example', '/\\evil.example', '/\t/evil.example', 'javascript:alert(1)']
    for (const next of [...hostile, `${site.baseUrl}.evil.example/`, `${site.baseUrl}@evil.example/`]) {
      const query = new URLSearchParams({ next })
      expect((await browser.get(`/accounts/login/?${query}`)).location, next).toBe('/accounts/profile/')
      expect((await site.browser().submit('/accounts/logout/', { next })).location, next).toBe('/')
      expect(inputOn(await browser.get(`/accounts/password/change/?${query}`), 'next'), next).toBeUndefined()
    }
  })

  test('of the language menu is the page that it was on, if that is on this site', async () => {
    const site = await openSite()
    const choose = (referer) => site.browser().submit('/accounts/language/', { language: 'de' }, { referer })

    expect((await choose(`${site.baseUrl}/accounts/signup/?a=1`)).location).toBe(`${site.baseUrl}/accounts/signup/?a=1`)
    expect((await choose('https://evil.example/')).location).toBe('/accounts/')
  })

  test('brings a stranger back to the page that needed a login', async () => {
    const site = await openSite({ loginUrl: '/enter/' })
    const { location } = await site.browser().get('/accounts/email/?tab=2')
    expect(location).toBe('/enter/?next=%2Faccounts%2Femail%2F%3Ftab%3D2')
  })
})

describe('passwords', () => {
  test.each([false, true])('with ACCOUNT_PASSWORD_INPUT_RENDER_VALUE=%s', async (passwordInputRenderValue) => {
    const site = await openSite({ account: { passwordInputRenderValue } })
    const page = await site.browser().submit('/accounts/login/', LOGIN)
    expect(page.text.includes(`value="${PASSWORD}"`)).toBe(passwordInputRenderValue)
  })

  test.each([
    [undefined, 'At least 8 characters. Not only digits. Not a common password. Not like your name or address.'],
    [[{ NAME: 'MinimumLengthValidator', OPTIONS: { min_length: 12 } }, () => {}], 'At least 12 characters.'],
    [['numeric'], 'Not only digits.'],
    [[], 'At least 6 characters.'],
  ])('a new one is told the rules %j', async (authPasswordValidators, rules) => {
    const { site, browser } = await visitAsAda({ authPasswordValidators })
    for (const page of [
      await site.browser().get('/accounts/signup/'),
      await browser.get('/accounts/password/change/'),
    ]) {
      expect(page.text).toContain(`id="id_password1_help">${rules}<`)
    }
  })
})

test('a reset by code leads to a form that tells a password manager whose password it is', async () => {
  const site = await openSite({ account: { ...RESET_BY_CODE, loginMethods: ['username'] } })
  await site.createUser()
  const browser = site.browser()
  await browser.submit('/accounts/password/reset/', { email: EMAIL })
  expect((await browser.get('/accounts/password/reset/complete/')).location).toBe('/accounts/password/reset/confirm/')

  const { code } = await site.mailbox.next(EMAIL)
  const page = await browser.follow(browser.submit('/accounts/password/reset/confirm/', { code }))
  expect(page.text).toContain('autocomplete="username" value="ada"')
  expect((await browser.submit(page.url, NEW_PASSWORD)).location).toBe('/accounts/password/reset/done/')
})

describe('messages', () => {
  test.each([
    ['email_confirmation_sent', VERIFY_BY_LINK, 'signup', SIGNUP, EMAIL],
    ['email_confirmation_sent', VERIFY_BY_CODE, 'signup', SIGNUP, EMAIL],
    ['login_code_sent', LOGIN_BY_CODE, 'login/code', { email: EMAIL }, EMAIL],
    ['phone_verification_sent', BY_PHONE, 'signup', { phone: PHONE, password1: PASSWORD }, PHONE],
  ])('%s is left to the page, unless a site overrides it', async (name, account, path, form, recipient) => {
    async function arrive(templateDirs) {
      const browser = (await openSite({ account, templateDirs })).browser()
      return browser.follow(browser.submit(`/accounts/${path}/`, form))
    }
    const builtIn = await arrive([])
    expect(builtIn.text).toContain(recipient)
    expect(alertsOn(builtIn)).toEqual([])

    const folder = makeFolder({ [`account/messages/${name}.txt`]: 'Sent to {{ email }}{{ phone }}' })
    expect(alertsOn(await arrive([folder]))).toEqual([`Sent to ${recipient}`])
  })

  test.each([
    ['/accounts/email/?tab=2', [`Signed in as ${EMAIL}.`]],
    ['/orders/', []],
  ])('a login that ends at %s leaves %j', async (next, alerts) => {
    const site = await openSite()
    await site.createUser()
    const browser = site.browser()
    await browser.submit('/accounts/login/', { ...LOGIN, next })
    expect(alertsOn(await browser.get('/accounts/email/'))).toEqual(alerts)
  })

  test('a message is shown once', async () => {
    const { browser } = await visitAsAda()
    const page = await browser.follow(browser.submit('/accounts/logout/', { next: '/accounts/login/' }))
    expect(alertsOn(page)).toEqual(['You are signed out.'])
    expect(alertsOn(await browser.get('/accounts/login/'))).toEqual([])
  })

  test.each([
    [{ ...VERIFY_BY_CODE, emailVerificationSupportsResend: true }, SIGNUP],
    [
      { ...BY_PHONE, phoneVerificationSupportsResend: true },
      { phone: PHONE, password1: PASSWORD },
    ],
  ])('a resend that comes too soon keeps the form', async (account, form) => {
    const browser = (await openSite({ account })).browser()
    const { location } = await browser.submit('/accounts/signup/', form)
    const page = await browser.follow(browser.submit(location, { action: 'resend' }))

    expect(alertsOn(page)).toEqual([expect.stringContaining('Too many requests')])
    expect(inputOn(page, 'code')).toBeDefined()
  })

  test('the last wrong code says so where the login starts over', async () => {
    const browser = (await openSite({ account: { ...LOGIN_BY_CODE, loginByCodeMaxAttempts: 1 } })).browser()
    const { location } = await browser.submit('/accounts/login/code/', { email: EMAIL })
    const page = await browser.follow(browser.submit(location, { code: 'BCDF-GHJK' }))

    expect(new URL(page.url).pathname).toBe('/accounts/login/code/')
    expect(alertsOn(page)).toContain('That code is not correct.')
  })

  test('the page for a limit says how long to wait', async () => {
    const browser = (await openSite({ account: { rateLimits: { login: '1/5m/ip' } } })).browser()
    await browser.submit('/accounts/login/', LOGIN)
    const page = await browser.submit('/accounts/login/', LOGIN)
    expect(page).toMatchObject({ status: 429, text: expect.stringContaining('Wait 5 minutes') })
  })
})

describe('links', () => {
  test('a scanner spends neither a verification link nor a reset link', async () => {
    const site = await openSite({ account: VERIFY_BY_LINK })
    const browser = site.browser()
    async function scannedLink() {
      const { link } = await site.mailbox.next(EMAIL)
      const scanner = site.browser()
      await scanner.request('HEAD', link)
      expect((await scanner.follow(scanner.get(link))).headers.get('referrer-policy')).toBe('same-origin')
      return link
    }

    await browser.submit('/accounts/signup/', SIGNUP)
    expect((await browser.submit(await scannedLink())).location).toBe('/accounts/login/')

    await browser.submit('/accounts/password/reset/', { email: EMAIL })
    const { location } = await browser.get(await scannedLink())
    expect(location).toMatch(/-set-password\/$/)
    expect((await browser.submit(location, NEW_PASSWORD)).location).toBe('/accounts/password/reset/key/done/')
  })

  test('a link to an address that another account has verified says so', async () => {
    const { site, browser } = await visitAsAda()
    await site.createUser({ email: 'shared@example.com' })
    await browser.submit('/accounts/email/', { email: 'shared@example.com', action_add: '' })
    const { link } = await site.mailbox.next('shared@example.com')

    expect((await browser.get(link)).text).toContain('Another account has already verified')
    const page = await browser.follow(browser.submit(link))
    expect(alertsOn(page)).toEqual([expect.stringContaining('shared@example.com cannot be verified')])
    expect((await browser.submit('/accounts/confirm-email/unknown/')).status).toBe(404)
  })
})

describe('a script', () => {
  const AJAX = { 'x-requested-with': 'XMLHttpRequest' }

  test.each([AJAX, { accept: 'application/json' }, { 'content-type': 'application/json' }])(
    'that sends %o gets the form and the page',
    async (headers) => {
      const { status, body } = await (await openSite()).browser().get('/accounts/login/', headers)
      expect(status).toBe(200)
      expect(body.form.field_order).toEqual(['login', 'password', 'remember'])
      expect(body.html).toContain('<form')
    },
  )

  test('gets 400 with the errors, or 200 with where to go, and never the password', async () => {
    const site = await openSite({ account: PLAIN_SIGNUP })
    const refused = await site.browser().submit('/accounts/signup/', { ...SIGNUP, email: 'ada@' }, AJAX)
    expect(refused.status).toBe(400)
    expect(refused.body.form.fields.email).toMatchObject({ value: 'ada@', errors: ['Enter a valid email address.'] })

    for (const [path, form] of [
      ['signup', SIGNUP],
      ['login', LOGIN],
    ]) {
      const reply = await site.browser().submit(`/accounts/${path}/`, form, AJAX)
      expect(reply).toMatchObject({ status: 200, body: { location: '/accounts/profile/', form: { errors: [] } } })
      expect(reply.text + refused.text).not.toContain(PASSWORD)
    }
  })

  test('gets the addresses as they are after its change, and a stranger gets none', async () => {
    const { site, browser } = await visitAsAda()
    const add = (client) => client.submit('/accounts/email/', { email: 'new@example.com', action_add: '' }, AJAX)

    expect((await add(browser)).data).toMatchObject([
      { email: EMAIL, verified: true, primary: true },
      { email: 'new@example.com', verified: false, primary: false },
    ])
    expect((await add(site.browser())).data).toBeUndefined()
  })
})

describe('which pages exist', () => {
  const PATHS = [
    'login',
    'logout',
    'inactive',
    'signup',
    'reauthenticate',
    'email',
    'confirm-email',
    'password/change',
    'password/set',
    'password/reset',
    'password/reset/done',
    'sessions',
  ]
  const BY_LINK = ['password/reset/key/done']
  const BY_CODE = ['password/reset/confirm', 'password/reset/complete', 'login/code']
  const PHONES = ['phone/verify', 'phone/change']

  test.each([
    [{}, [...PATHS, ...BY_LINK]],
    [{ account: { ...LOGIN_BY_CODE, ...RESET_BY_CODE, ...BY_PHONE } }, [...PATHS, ...BY_CODE, ...PHONES]],
    [
      { socialaccount: { only: true }, account: { emailVerification: 'none' } },
      ['login', 'logout', 'inactive', 'sessions'],
    ],
    [{ headless: { only: true } }, []],
  ])('under %j', async (settings, expected) => {
    const browser = (await openSite(settings)).browser()
    const found = []
    for (const path of [...PATHS, ...BY_LINK, ...BY_CODE, ...PHONES]) {
      if ((await browser.get(`/accounts/${path}/`)).status !== 404) found.push(path)
    }
    expect(found).toEqual(expected)
  })
})

test('a change that needed the password again is carried out once that is given', async () => {
  const { site, browser } = await visitAsAda({ account: { reauthenticationRequired: true } })
  advanceClock(600)
  const { location } = await browser.submit('/accounts/email/', { email: 'new@example.com', action_add: '' })
  expect(location).toBe('/accounts/reauthenticate/?next=%2Faccounts%2Femail%2F')
  expect(await site.unreadMail()).toEqual([])

  expect((await browser.submit(location, { password: PASSWORD })).location).toBe('/accounts/email/')
  expect((await site.mailbox.next('new@example.com')).link).toContain('/confirm-email/')
})
