import { describe, expect, test } from 'vitest'
import { findDeploymentWarnings } from '../../src/core/settings/deployment.ts'
import { refuse } from '../../src/index.ts'
import { giveTotp, SecurityKey } from '../support/authenticators.ts'
import { openSiteWithProvider } from '../support/provider.ts'
import { needs, REDIS_URL } from '../support/services.ts'
import { LOGIN_BY_CODE, PLAIN_SIGNUP } from '../support/settings.ts'
import { advanceClock, openSite, PASSWORD } from '../support/site.ts'

const NEW_PASSWORD = 'quiet-harbour-93'
const CHANGE = 'account/password/change'

test('an old session cannot set a first password, and so get round the second factor', async () => {
  const site = await openSite({ account: LOGIN_BY_CODE, restAuthPrefix: '/api' })
  const ada = await site.createUser({ password: undefined })
  const { recoveryCodes } = await giveTotp(site, ada)
  const browser = site.browser()
  await browser.post('auth/code/request', ada)
  await browser.post('auth/code/confirm', await site.mailbox.next(ada.email))
  await browser.post('auth/2fa/authenticate', { code: recoveryCodes.pop() })
  advanceClock(301)

  expect(await browser.post(CHANGE, { new_password: NEW_PASSWORD })).toHaveStatus(401)
  await browser.post('/api/password/change/', { new_password1: NEW_PASSWORD, new_password2: NEW_PASSWORD })
  const page = await browser.submit('/accounts/password/set/', { password1: NEW_PASSWORD, password2: NEW_PASSWORD })
  expect(await site.auth.users.find(ada.id)).toMatchObject({ hasPassword: false })

  await browser.submit(page.location, { code: recoveryCodes.pop() })
  expect(await site.auth.users.find(ada.id)).toMatchObject({ hasPassword: true })
})

test('guesses at the current password are limited and reported like those at a login', async () => {
  const failures = []
  const site = await openSite({ events: { 'user.login_failed': ({ user }) => failures.push(user.id) } })
  const ada = await site.createUser()
  const client = await site.signIn(ada)
  const guess = (password) => client.post(CHANGE, { current_password: password, new_password: NEW_PASSWORD })

  for (let tries = 0; tries < 5; tries++) await guess(`wrong-${tries}`)
  advanceClock(61)

  expect((await guess(PASSWORD)).errors).toEqual(['current_password:too_many_login_attempts'])
  expect(failures).toEqual(Array(5).fill(ada.id))
  advanceClock(240)
  expect(await guess(PASSWORD)).toHaveStatus(200)
})

test('whoever has the password gets only so many required codes, from however many networks', async () => {
  const site = await openSite({ account: { loginByCodeRequired: true } })
  const { email } = await site.createUser()

  const replies = []
  for (let tries = 0; tries < 31; tries++)
    replies.push(await site.app().post('auth/login', { email, password: PASSWORD }))

  expect(replies.at(-1).errors).toEqual(['too_many_login_attempts'])
  expect(await site.unreadMail()).toHaveLength(30)
})

describe('what one visitor can make the site store', () => {
  test('provider logins are limited for each network, wherever they begin', async () => {
    const { site, idp } = await openSiteWithProvider()
    const browser = site.browser()

    for (let tries = 0; tries < 120; tries++) await idp.begin(browser)

    expect(await idp.begin(browser)).toContain('/done?error=rate_limited')
    expect(await browser.submit(idp.loginPath)).toHaveStatus(429)
    expect(await site.rows('anteroom_social_attempts')).toHaveLength(120)
  })

  test('an account holds a hundred addresses at most', async () => {
    const site = await openSite({ account: { rateLimits: false } })
    const ada = await site.createUser()
    const client = await site.signIn(ada)
    for (let number = 1; number < 100; number++) await client.post('account/email', { email: `${number}@example.com` })

    expect((await client.post('account/email', { email: 'more@example.com' })).errors).toEqual([
      'email:max_email_addresses',
    ])
  })

  test('an account holds fifty security keys at most', async () => {
    const site = await openSite({ mfa: { supportedTypes: ['webauthn'] } })
    const client = await site.signIn(await site.createUser())
    const path = 'account/authenticators/webauthn'
    const add = async () =>
      client.post(path, { credential: new SecurityKey(site).create((await client.get(path)).data.creation_options) })
    for (let number = 0; number < 50; number++) expect(await add()).toHaveStatus(200)

    expect((await add()).errors).toEqual(['too_many_keys'])
  })
})

test.each([
  ['Lighthouse2031!', false],
  ['my-L1ghth0use', false],
  ['acme+shop+123', false],
  ['Bluebird-99', false],
  ['a lighthouse far beyond the dunes', true],
  [PASSWORD, true],
])("a password that leans on the site's own words is refused: %s", async (password, isTaken) => {
  const site = await openSite({
    baseUrl: 'http://accounts.bluebird.test',
    redisUrl: null,
    site: { name: 'Acme Shop' },
    account: PLAIN_SIGNUP,
    authPasswordValidators: [{ NAME: 'context', OPTIONS: { words: ['lighthouse'] } }],
  })

  const { errors } = await site.app().post('auth/signup', { email: 'ada@example.com', password })

  expect(errors).toEqual(isTaken ? undefined : ['password:password_too_predictable'])
})

test('a new site has no account, and a password does not age', async () => {
  const site = await openSite()
  expect(await site.rows('anteroom_users')).toEqual([])
  const ada = await site.createUser()

  advanceClock(10 * 365 * 86_400)

  expect(await (await site.signIn(ada)).isSignedIn()).toBe(true)
})

test('password inputs are masked and named for password managers, and each page has a way out', async () => {
  const site = await openSite()
  const member = await site.signIn(await site.createUser())
  const forms = [
    await site.browser().get('/accounts/login/'),
    await site.browser().get('/accounts/signup/'),
    await member.get('/accounts/password/change/'),
  ]

  const inputs = forms.flatMap(({ text }) => text.match(/<input[^>]* name="(old)?password\d?"[^>]*>/g))
  expect(inputs).toHaveLength(6)
  for (const input of inputs) {
    expect(input).toContain('type="password"')
    expect(input).toMatch(/autocomplete="(current|new)-password"/)
  }
  for (const page of ['profile', 'email', 'password/change', 'sessions', '2fa', '3rdparty']) {
    expect((await member.get(`/accounts/${page}/`)).text).toContain('/accounts/logout/')
  }
})

test.each([
  [null, false],
  [{ numeric: true, length: 6 }, false],
  [{ numeric: true, length: 5 }, true],
  [{ length: 4 }, true],
])(
  'the deployment check warns of codes that are easier to guess than six digits: %j',
  async (loginByCodeFormat, isWeak) => {
    const { parts } = await openSite({ account: { loginByCodeFormat } })

    expect(findDeploymentWarnings(parts.settings).join().includes('code format')).toBe(isWeak)
  },
)

test.for([
  ['every login needs a code', { loginByCodeRequired: ['password'] }, PASSWORD],
  ['a code is the only way in', {}, undefined],
])('the last address stays where %s', async ([, account, password]) => {
  const site = await openSite({ account: { loginByCodeEnabled: true, ...account } })
  const { email } = await site.createUser({ password })
  const client = site.app()
  await client.post('auth/code/request', { email })
  await client.post('auth/code/confirm', await site.mailbox.next(email))

  expect((await client.delete('account/email', { email })).errors).toEqual(['email:cannot_remove_primary_email'])
})

test('the last address may go where a provider is still a way in', async () => {
  const site = await openSite({ account: { loginByCodeEnabled: true } })
  const { id, email } = await site.createUser({ password: undefined })
  const link = { user_id: id, provider: 'github', uid: '1', extra_data: '{}', created_at: 0, last_login_at: 0 }
  await site.parts.db.insertInto('anteroom_social_accounts').values(link).execute()
  const client = site.app()
  await client.post('auth/code/request', { email })
  await client.post('auth/code/confirm', await site.mailbox.next(email))

  expect(await client.delete('account/email', { email })).toHaveStatus(200)
})

test('a lockout is lifted from a process that has another BASE_URL, as a command may', async () => {
  const site = await openSite({ redisUrl: null, account: { rateLimits: { login_failed: '1/m/key' } } })
  await site.createUser()
  const logIn = (password) => site.app().post('auth/login', { username: 'ada', password })
  await logIn('wrong')
  expect(await logIn(PASSWORD)).toHaveStatus(400)

  const command = await openSite({ ...site.storage, redisUrl: null, baseUrl: 'http://localhost:8000/other' })
  await command.auth.users.unlock('ada')

  expect(await logIn(PASSWORD)).toHaveStatus(200)
})

test('a reset link opens only so many sessions', async () => {
  const site = await openSite({ account: { rateLimits: { open_reset_link: '2/m/key' } } })
  const { email } = await site.createUser()
  await site.app().post('auth/password/request', { email })
  const { link } = await site.mailbox.next(email)

  const statuses = []
  for (let tries = 0; tries < 3; tries++) statuses.push((await site.browser().get(link)).status)

  expect(statuses).toEqual([302, 302, 429])
})

test('the hook checkUsername can forbid a rename, and leave signups alone', async () => {
  const checkUsername = ({ user }) => void (user && refuse('fixed', 'Usernames are for good.'))
  const site = await openSite({ hooks: { checkUsername } })
  const client = await site.signIn(await site.createUser())

  expect((await client.patch('account/profile', { username: 'lovelace' })).errors).toEqual(['username:fixed'])
})

test('sites under two paths of one host share no limit in one Redis', async (context) => {
  needs(context, 'redis')
  const settings = { redisUrl: REDIS_URL, account: { rateLimits: { reset_password: '1/m/key' } } }
  const first = await openSite(settings)
  const second = await openSite({ ...settings, baseUrl: `${first.baseUrl}/shop` })

  for (const site of [first, second]) {
    expect(await site.app().post('auth/password/request', { email: 'ada@example.com' })).toHaveStatus(200)
  }
})
