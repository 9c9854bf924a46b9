import { describe, expect, test } from 'vitest'
import { giveTotp, totpCode } from '../support/authenticators.ts'
import { eventually } from '../support/mailbox.ts'
import { GRACE, openSiteWithProvider } from '../support/provider.ts'
import { advanceClock, CLIENTS, openSite, PASSWORD } from '../support/site.ts'

const HOUR = 3600
const TOTP = 'account/authenticators/totp'
const JWT = { tokenStrategy: 'jwt', jwtAlgorithm: 'HS256' }

const copyOf = (site, { kind, token, cookies }) => Object.assign(site[kind](), { token, cookies: new Map(cookies) })

describe('SESSION_MAX_AGE', () => {
  /** Each logs in, and gives a function that uses the login and says whether it still stands. */
  const KEEPERS = {
    async 'sliding expiry'(site, ada) {
      const browser = await site.signIn(ada)
      return () => browser.isSignedIn()
    },
    async 'refresh tokens'(site, { email }) {
      let tokens = (await site.app().post('auth/login', { email, password: PASSWORD })).meta
      return async () => {
        tokens = (await site.app().post('tokens/refresh', tokens)).data
        return tokens !== undefined
      }
    },
    async 'a REST key'(site, { email }) {
      const { key } = (await site.app().post('/api/login/', { email, password: PASSWORD })).body
      return async () => (await site.app().get('/api/user/', { authorization: `Token ${key}` })).status === 200
    },
  }

  test.each(Object.keys(KEEPERS))('ends a login that is kept alive by %s', async (kind) => {
    const session = { cookieAge: 2 * HOUR, saveEveryRequest: true, maxAge: 5 * HOUR }
    const site = await openSite({ session, headless: JWT, restAuthPrefix: '/api' })
    const use = await KEEPERS[kind](site, await site.createUser())

    const answers = []
    for (let uses = 0; uses < 4; uses++) {
      advanceClock(1.5 * HOUR)
      answers.push(await use())
    }

    expect(answers).toEqual([true, true, true, false])
  })

  test('holds for new logins and for those from before it was set', async () => {
    const before = await openSite()
    const ada = await before.createUser()
    const earlier = await before.signIn(ada)
    const site = await openSite({ ...before.storage, session: { maxAge: HOUR } })
    const later = await site.signIn(ada)
    expect([await earlier.isSignedIn(), await later.isSignedIn()]).toEqual([true, true])

    advanceClock(HOUR + 1)

    expect(await later.isSignedIn()).toBe(false)
    await eventually(async () => !(await earlier.isSignedIn()), 'the earlier session to end')
  })
})

test.each(CLIENTS)('with sliding expiry, a %s that is left alone is logged out', async (kind) => {
  const site = await openSite({ session: { cookieAge: HOUR, saveEveryRequest: true } })
  const ada = await site.createUser()
  const [busy, idle] = [await site.signIn(ada, kind), await site.signIn(ada, kind)]

  advanceClock(0.75 * HOUR)
  await busy.get('auth/session')
  advanceClock(0.75 * HOUR)

  expect([await busy.isSignedIn(), await idle.isSignedIn()]).toEqual([true, false])
})

test('past SESSION_MAX_PER_USER the oldest login ends, however many come at once', async () => {
  const site = await openSite({ session: { maxPerUser: 2 } })
  const [ada, bob] = [await site.createUser(), await site.createUser()]
  const clients = [
    await site.signIn(bob),
    await site.signIn(ada),
    await site.signIn(ada, 'app'),
    await site.signIn(ada),
  ]
  expect(await Promise.all(clients.map((client) => client.isSignedIn()))).toEqual([true, false, true, true])

  await Promise.all(Array.from({ length: 4 }, () => site.signIn(ada)))

  expect((await site.rows('anteroom_sessions')).filter(({ user_id }) => user_id === ada.id)).toHaveLength(2)
})

test('the list shows the newest thousand sessions, and the older ones can still be ended', async () => {
  const site = await openSite()
  const ada = await site.createUser()
  const [oldest, browser] = [await site.signIn(ada), await site.signIn(ada)]
  const [{ id: _, ...row }] = await site.rows('anteroom_sessions')
  const copies = Array.from({ length: 1000 }, (_, number) => ({ ...row, token_digest: `copy ${number}` }))
  await site.db.insertInto('anteroom_sessions').values(copies).execute()

  expect((await browser.get('auth/sessions')).data).toHaveLength(1000)
  await browser.submit('/accounts/sessions/')

  expect([await oldest.isSignedIn(), await browser.isSignedIn()]).toEqual([false, true])
})

test.each([
  ['browser', false, false],
  ['app', true, false],
  ['app', false, true],
])(
  'a copy of the token does not share in a reauthentication (%s, renewal for apps: %s)',
  async (kind, renewAppTokens, copyLives) => {
    const site = await openSite({ session: { renewAppTokens } })
    const client = await site.signIn(await site.createUser(), kind)
    const copy = copyOf(site, client)

    await client.post('auth/reauthenticate', { password: PASSWORD })

    expect([await client.isSignedIn(), await copy.isSignedIn()]).toEqual([true, copyLives])
  },
)

describe.each([false, true])('with SESSION_END_OTHERS_ON_FACTOR_CHANGE %s', (endOthersOnFactorChange) => {
  const CHANGES = {
    async 'an authenticator app is added'(client) {
      const { secret } = (await client.get(TOTP)).meta
      return client.post(TOTP, { code: totpCode(secret) })
    },
    async 'an authenticator app is removed'(client, { site, ada }) {
      await giveTotp(site, ada)
      return client.delete(TOTP)
    },
    async 'recovery codes are replaced'(client, { site, ada }) {
      await giveTotp(site, ada)
      return client.post('account/authenticators/recovery-codes')
    },
    async 'a provider is disconnected'(client, { idp }) {
      await idp.byToken(client, GRACE, { process: 'connect' })
      return client.delete('account/providers', { provider: idp.id, account: GRACE.sub })
    },
    async 'an address is removed'(client) {
      await client.post('account/email', { email: 'old@example.com' })
      return client.delete('account/email', { email: 'old@example.com' })
    },
    async 'the number is replaced'(client, { site }) {
      await client.post('account/phone', { phone: '+31687654321' })
      return client.post('auth/phone/verify', await site.texts.next('+31687654321'))
    },
  }

  test.each(Object.keys(CHANGES))('other sessions follow the setting when %s', async (change) => {
    const { site, idp } = await openSiteWithProvider({
      session: { endOthersOnFactorChange },
      account: { loginMethods: ['email', 'phone'] },
      mfa: { totpTolerance: 1 },
    })
    const ada = await site.createUser({ phone: '+31612345678' })
    const [own, other] = [await site.signIn(ada), await site.signIn(ada, 'app')]

    expect(await CHANGES[change](own, { site, ada, idp })).toHaveStatus(200)

    expect([await own.isSignedIn(), await other.isSignedIn()]).toEqual([true, !endOthersOnFactorChange])
  })
})

test.each([
  ['the page', (own) => own.submit('/accounts/sessions/')],
  ['the API', async (own) => own.delete('auth/sessions', { sessions: [(await own.get('auth/sessions')).data[0].id] })],
])('signing the others out by %s also ends a login that is parked at its last stage', async (_, endOthers) => {
  const site = await openSite({ mfa: { trustEnabled: true } })
  const ada = await site.createUser()
  await site.signIn(ada)
  const own = await site.signIn(ada)
  const { recoveryCodes } = await giveTotp(site, ada)
  const parked = site.browser()
  await parked.post('auth/login', { email: ada.email, password: PASSWORD })
  expect((await parked.post('auth/2fa/authenticate', { code: recoveryCodes.pop() })).pendingFlow).toBe('mfa_trust')

  await endOthers(own)

  expect(await parked.post('auth/2fa/trust', { trust: false })).toHaveStatus(401)
  expect(await own.isSignedIn()).toBe(true)
})

test('ending other sessions can need a recent authentication, and logging out never does', async () => {
  const site = await openSite({ session: { endingNeedsReauthentication: true } })
  const ada = await site.createUser()
  const [other, own, leaving] = [await site.signIn(ada), await site.signIn(ada), await site.signIn(ada)]
  const ids = (await own.get('auth/sessions')).data.map(({ id }) => id)
  advanceClock(301)

  await leaving.delete('auth/sessions', { sessions: [ids[2]] })
  expect(await own.delete('auth/sessions', { sessions: [ids[0]] })).toHaveStatus(401)
  const { location } = await own.submit('/accounts/sessions/')
  expect([await other.isSignedIn(), await leaving.isSignedIn()]).toEqual([true, false])

  await own.submit(location, { password: PASSWORD })
  expect(await other.isSignedIn()).toBe(false)
})

test('with ACCOUNT_REAUTHENTICATION_REQUIRED an old session changes no address, number or username', async () => {
  const site = await openSite({ account: { reauthenticationRequired: true, loginMethods: ['email', 'phone'] } })
  const client = await site.signIn(await site.createUser())
  await client.post('account/email', { email: 'second@example.com' })
  advanceClock(301)
  const change = async () =>
    [
      await client.post('account/email', { email: 'third@example.com' }),
      await client.delete('account/email', { email: 'second@example.com' }),
      await client.post('account/phone', { phone: '+31612345678' }),
      await client.patch('account/profile', { username: 'lovelace' }),
    ].map(({ status }) => status)

  expect(await change()).toEqual([401, 401, 401, 401])
  await client.post('auth/reauthenticate', { password: PASSWORD })
  expect(await change()).toEqual([200, 200, 202, 200])
})

test('each login gets a token of its own, of more than 128 bits', async () => {
  const site = await openSite()
  const ada = await site.createUser()

  const tokens = [(await site.signIn(ada, 'app')).token, (await site.signIn(ada)).cookies.get('sessionid')]

  expect(new Set(tokens).size).toBe(2)
  for (const token of tokens) expect(token).toMatch(/^[a-z\d]{32}$/)
})

test('a JWT for another audience or from another issuer is refused, though the key is the same', async () => {
  const headless = { ...JWT, jwtIssuer: 'https://id.example.com', jwtAudience: 'shop' }
  const site = await openSite({ headless })
  const { email } = await site.createUser()
  const tokens = (await site.app().post('auth/login', { email, password: PASSWORD })).meta
  async function statusesWith(change) {
    const client = (await openSite({ ...site.storage, headless: { ...headless, ...change } })).app()
    const use = await client.get('auth/session', { authorization: `Bearer ${tokens.access_token}` })
    return [use.status, (await client.post('tokens/refresh', tokens)).status]
  }

  expect(await statusesWith({ jwtAudience: 'blog' })).toEqual([401, 400])
  expect(await statusesWith({ jwtIssuer: 'https://other.example.com' })).toEqual([401, 400])
  expect(await statusesWith({})).toEqual([200, 200])
})

describe('with ACCOUNT_REAUTHENTICATION_IN_FULL', () => {
  const account = { reauthenticationRequired: true, reauthenticationInFull: true, loginByCodeEnabled: true }
  const NEW = { email: 'new@example.com' }

  async function openStale() {
    const site = await openSite({ account, mfa: { allowUnverifiedEmail: true } })
    const ada = await site.createUser()
    const browser = await site.signIn(ada)
    const { recoveryCodes } = await giveTotp(site, ada)
    advanceClock(HOUR)
    return { site, browser, recoveryCodes }
  }

  test('a change takes both the password and the second factor, close together', async () => {
    const { browser, recoveryCodes } = await openStale()
    const flowsAsked = async () => (await browser.post('account/email', NEW)).data.flows.map(({ id }) => id)

    expect(await flowsAsked()).toEqual(['reauthenticate', 'mfa_reauthenticate'])
    await browser.post('auth/reauthenticate', { password: PASSWORD })
    expect(await flowsAsked()).toEqual(['mfa_reauthenticate'])

    advanceClock(HOUR)
    await browser.post('auth/2fa/reauthenticate', { code: recoveryCodes[0] })
    expect(await flowsAsked()).toEqual(['reauthenticate'])
    await browser.post('auth/reauthenticate', { password: PASSWORD })
    expect(await browser.post('account/email', NEW)).toHaveStatus(200)
  })

  test('the current password alone does not change the password', async () => {
    const { browser, recoveryCodes } = await openStale()
    const change = { current_password: PASSWORD, new_password: 'quiet-harbour-93' }

    expect(await browser.post('account/password/change', change)).toHaveStatus(401)
    await browser.post('auth/reauthenticate', { password: PASSWORD })
    await browser.post('auth/2fa/reauthenticate', { code: recoveryCodes[0] })
    expect(await browser.post('account/password/change', change)).toHaveStatus(200)
  })

  test('the pages ask for one after the other, and then carry the change out', async () => {
    const { site, browser, recoveryCodes } = await openStale()

    const first = await browser.submit('/accounts/email/', { ...NEW, action_add: '' })
    const second = await browser.submit(first.location, { password: PASSWORD })
    expect(second.location).toContain('/accounts/2fa/reauthenticate/')
    await browser.submit(second.location, { code: recoveryCodes[0] })

    expect((await site.mailbox.next(NEW.email)).link).toContain('confirm-email')
  })

  test('someone who has neither must have just logged in', async () => {
    const site = await openSite({ account })
    const { email } = await site.createUser({ password: undefined })
    const client = site.app()
    await client.post('auth/code/request', { email })
    await client.post('auth/code/confirm', await site.mailbox.next(email))
    expect(await client.post('account/email', NEW)).toHaveStatus(200)

    advanceClock(HOUR)

    expect((await client.delete('account/email', NEW)).errors).toEqual(['fresh_login_required'])
  })
})
