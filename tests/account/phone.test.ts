import { json } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { eventually } from '../support/mailbox.ts'
import { listenOnLoopback } from '../support/network.ts'
import { VERIFY_BY_CODE } from '../support/settings.ts'
import { advanceClock, CLIENTS, openSite, PASSWORD } from '../support/site.ts'

const PHONE = '+31612345678'
const OTHER = '+31687654321'
const ADA = { phone: PHONE, password: PASSWORD }

const openPhoneSite = (account, settings) =>
  openSite({
    ...settings,
    account: {
      loginMethods: ['phone', 'email'],
      signupFields: ['phone*', 'email', 'password1*'],
      emailVerification: 'none',
      loginByCodeEnabled: true,
      ...account,
    },
  })

async function signUpVerified(site, body = ADA, client = site.app()) {
  await client.post('auth/signup', body)
  expect(await client.post('auth/phone/verify', await site.texts.next(body.phone))).toHaveStatus(200)
  advanceClock(61)
  return client
}

test.each(CLIENTS)('a %s signs up with a number, and is logged in once it gives the texted code', async (kind) => {
  const site = await openPhoneSite()
  const client = site[kind]()

  expect((await client.post('auth/signup', ADA)).pendingFlow).toBe('verify_phone')
  expect((await client.post('auth/phone/verify', { code: 'BBBB' })).errors).toEqual(['code:incorrect_code'])
  await client.post('auth/phone/verify', await site.texts.next(PHONE))

  expect((await client.get('account/phone')).data).toEqual([{ phone: PHONE, verified: true }])
})

test('a number is taken as people type it', async () => {
  const site = await openPhoneSite({ phoneDefaultCountry: 'nl' })
  await signUpVerified(site)

  for (const phone of [
    '+31 6 1234 5678',
    '0031-6-12345678',
    '06 12 34 56 78',
    '+31 (0)6 12345678',
    '(+31) 612345678',
    '\u202a＋31612345678\u202c',
  ]) {
    expect((await site.app().post('auth/login', { ...ADA, phone })).data?.methods, phone).toMatchObject([
      { phone: PHONE },
    ])
  }
  for (const phone of ['12', 'call me', `${PHONE} ext. 4`, `${PHONE},${OTHER}`, '1'.repeat(500)]) {
    expect((await site.app().post('auth/signup', { ...ADA, phone })).errors, phone).toEqual(['phone:invalid_phone'])
  }
  expect((await site.app().post('auth/login', { ...ADA, password: 'wrong' })).errors).toEqual([
    'password:phone_password_mismatch',
  ])
})

test('login by code works for a known number, and an unknown one is sent nothing', async () => {
  const site = await openPhoneSite()
  await signUpVerified(site)
  const [known, unknown] = [site.app(), site.app()]

  const replies = [
    await known.post('auth/code/request', ADA),
    await unknown.post('auth/code/request', { phone: OTHER }),
  ]
  const login = await known.post('auth/code/confirm', await site.texts.next(PHONE))
  await site.unreadMail()

  expect(replies[0].data).toEqual(replies[1].data)
  expect(login.data.methods).toMatchObject([{ method: 'code', phone: PHONE }])
  expect(site.texts.unread).toEqual([])
  expect((await site.app().post('auth/code/request', { ...ADA, email: 'a@example.com' })).errors).toEqual([
    'select_only_one',
  ])
})

test('a number changes only when the new one is proved, and codes for the old one end', async () => {
  const site = await openPhoneSite({ emailNotifications: true })
  const ada = await signUpVerified(site, { ...ADA, email: 'ada@example.com' })
  const thief = site.app()
  await thief.post('auth/code/request', ADA)
  const oldCode = await site.texts.next(PHONE)

  expect((await ada.post('account/phone', ADA)).errors).toEqual(['phone:same_as_current'])
  expect(await ada.post('account/phone', { phone: OTHER })).toHaveStatus(202)
  expect((await ada.get('account/phone')).data).toEqual([{ phone: PHONE, verified: true }])
  expect(await ada.post('account/phone', { phone: '+31611111111' })).toHaveStatus(429)
  await ada.post('auth/phone/verify', await site.texts.next(OTHER))

  expect((await ada.get('account/phone')).data).toEqual([{ phone: OTHER, verified: true }])
  expect(await thief.post('auth/code/confirm', oldCode)).toHaveStatus(400)
  expect((await site.mailbox.next('ada@example.com')).text).toContain(OTHER)
  expect(await site.app().post('account/phone', ADA)).toHaveStatus(401)
})

describe('a number that is taken', () => {
  test('is concealed at signup, and its owner is told', async () => {
    const site = await openPhoneSite()
    await signUpVerified(site)

    const signup = await site.app().post('auth/signup', ADA)

    expect(signup.pendingFlow).toBe('verify_phone')
    expect(await site.texts.next(PHONE)).toMatchObject({
      code: undefined,
      text: expect.stringContaining('already has an account'),
    })
    expect(await site.rows('anteroom_users')).toHaveLength(1)
  })

  test('cannot be moved to another account', async () => {
    const site = await openPhoneSite()
    await signUpVerified(site)
    const bob = await signUpVerified(site, { ...ADA, phone: OTHER })

    await bob.post('account/phone', ADA)

    expect((await bob.post('auth/phone/verify', await site.texts.next(PHONE))).errors).toEqual(['code:phone_taken'])
  })

  test('is refused where numbers are not verified', async () => {
    const site = await openPhoneSite({ phoneVerificationEnabled: false })

    const replies = await Promise.all([site.app().post('auth/signup', ADA), site.app().post('auth/signup', ADA)])

    expect(replies.flatMap(({ errors = [] }) => errors)).toEqual(['phone:phone_taken'])
  })
})

test('a taken address stays concealed behind the step for the number', async () => {
  const site = await openPhoneSite({ ...VERIFY_BY_CODE, signupFields: ['email*', 'phone*', 'password1*'] })
  const { email } = await site.createUser()
  const client = site.app()

  await client.post('auth/signup', { ...ADA, email })
  const next = await client.post('auth/phone/verify', await site.texts.next(PHONE))

  expect(next.pendingFlow).toBe('verify_email')
  expect((await site.mailbox.next(email)).code).toBeUndefined()
})

test('proof of an unverified number or address shuts out whoever put it there', async () => {
  const site = await openPhoneSite()
  await site.app().post('auth/signup', ADA)
  await site.texts.next(PHONE)
  await signUpVerified(site, { phone: OTHER, email: 'zoe@example.com', password: PASSWORD })
  const [ada, zoe] = [site.app(), site.app()]

  await ada.post('auth/code/request', ADA)
  expect((await ada.post('auth/code/confirm', await site.texts.next(PHONE))).data.user.has_usable_password).toBe(false)

  await zoe.post('auth/code/request', { email: 'zoe@example.com' })
  await zoe.post('auth/code/confirm', await site.mailbox.next('zoe@example.com'))
  expect(await site.auth.users.find('zoe@example.com')).toMatchObject({ hasPassword: false, phone: null })
})

test('so does a reset through an unverified address', async () => {
  const site = await openPhoneSite()
  const email = 'zoe@example.com'
  await signUpVerified(site, { ...ADA, email })

  await site.app().post('auth/password/request', { email })
  await site
    .app()
    .post('auth/password/reset', { key: (await site.mailbox.next(email)).key, password: 'quiet-harbour-93' })

  expect(await site.auth.users.find(email)).toMatchObject({ phone: null })
})

test('on the pages, a mistyped number is corrected and the code resent, as often as allowed', async () => {
  const site = await openPhoneSite({ phoneVerificationSupportsChange: 1, phoneVerificationSupportsResend: 1 })
  const browser = site.browser()
  const { location } = await browser.submit('/accounts/signup/', { phone: OTHER, password1: PASSWORD, next: '/a' })
  const mistaken = await site.texts.next(OTHER)

  await browser.submit(location, { action: 'change', phone: '+31 6 1234 5678' })
  await site.texts.next(PHONE)
  expect(await browser.post('account/phone', { phone: OTHER })).toHaveStatus(409)
  advanceClock(31)
  await browser.submit(location, { action: 'resend' })
  expect(await browser.post('auth/phone/verify/resend')).toHaveStatus(409)

  expect((await browser.submit(location, { code: mistaken.code })).text).toContain('not correct')
  expect((await browser.submit(location, { code: (await site.texts.next(PHONE)).code })).location).toBe('/a')
  expect((await browser.get('/accounts/phone/change/')).text).toMatch(/\+31612345678[\s\S]+Verified/)
  expect(
    (await site.browser().submit('/accounts/login/', { login: '+31 612345678', password: PASSWORD })).location,
  ).toBe('/accounts/profile/')
})

test('someone who joined before numbers were required is asked for one', async () => {
  const site = await openPhoneSite()
  const { email } = await site.createUser()
  const browser = site.browser()

  const page = await browser.follow(browser.submit('/accounts/login/', { login: email, password: PASSWORD }))
  await browser.submit(page.url, { action: 'change', phone: PHONE })
  expect(await site.auth.users.find(email)).toMatchObject({ phone: null })
  await browser.submit(page.url, { code: (await site.texts.next(PHONE)).code })

  expect(page.text).toContain('Add your phone number')
  expect((await browser.get('auth/session')).data.user.phone).toBe(PHONE)
})

test('no text goes to a country that is not allowed, even under a shared calling code', async () => {
  const site = await openPhoneSite({}, { smsAllowedCountries: ['US'] })

  for (const phone of [PHONE, '+1 876 210 1234']) {
    for (const path of ['auth/signup', 'auth/code/request']) {
      expect((await site.app().post(path, { ...ADA, phone })).errors).toEqual(['phone:phone_country_not_allowed'])
    }
  }
  expect((await site.app().post('auth/signup', { ...ADA, phone: '+1 202 555 0123' })).pendingFlow).toBe('verify_phone')
})

test('SMS_URL is posted each text, and again after a failure', async () => {
  const posts = []
  const { port } = await listenOnLoopback(async (request, response) => {
    posts.push({ authorization: request.headers.authorization, ...(await json(request)) })
    response.writeHead(posts.length === 1 ? 503 : 200).end()
  })
  const site = await openPhoneSite({}, { smsUrl: `http://user:p%40ss@127.0.0.1:${port}/send` })

  await site.app().post('auth/signup', ADA)
  await eventually(() => posts.length === 2, 'the second post')

  expect(posts[1]).toEqual({ authorization: `Basic ${btoa('user:p@ss')}`, to: PHONE, text: posts[0].text })
})

test('a signup for which no text may be sent leaves no account behind', async () => {
  const site = await openPhoneSite({ rateLimits: { verify_phone: '1/m/ip' } })
  const signUp = (phone) => site.app({ ip: '198.18.250.2' }).post('auth/signup', { ...ADA, phone })

  expect((await signUp(PHONE)).pendingFlow).toBe('verify_phone')
  expect((await signUp(OTHER)).errors).toEqual(['too_many_login_attempts'])
  expect(await site.auth.users.list()).toHaveLength(1)
})

test("the host's check of a new number is called only so often", async () => {
  const checked = []
  const hooks = { checkPhone: ({ phone }) => checked.push(phone) }
  const client = await signUpVerified(await openPhoneSite({ rateLimits: { update_profile: '2/m/user' } }, { hooks }))

  for (let tries = 0; tries < 5; tries++) await client.post('account/phone', { phone: OTHER })

  expect(checked).toEqual([PHONE, OTHER, OTHER])
})

test('a site can keep login codes from unverified numbers, and its page warns of texts', async () => {
  const site = await openPhoneSite({ phoneLoginVerifiedOnly: true })
  const browser = await signUpVerified(site, ADA, site.browser())
  await site.createUser({ phone: OTHER })

  for (const phone of [OTHER, PHONE]) {
    expect((await site.app().post('auth/code/request', { phone })).pendingFlow).toBe('login_by_code')
  }

  await site.unreadMail()
  expect(site.texts.unread.map(({ to }) => to)).toEqual([PHONE])
  expect((await browser.get('/accounts/phone/change/')).text).toContain('Texts can be intercepted')
})
