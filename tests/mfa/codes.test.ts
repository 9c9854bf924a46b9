import { describe, expect, test, vi } from 'vitest'
import { resolveSettings } from '../../src/core/settings/resolve.ts'
import { serverVisit } from '../../src/core/visit.ts'
import { listFactors, resetMfa } from '../../src/features/mfa/index.ts'
import { refuse } from '../../src/index.ts'
import { addKey, giveTotp, importFactor, totpCode } from '../support/authenticators.ts'
import { eventually } from '../support/mailbox.ts'
import { LOGIN_BY_CODE, VERIFY_BY_CODE } from '../support/settings.ts'
import { advanceClock, CLIENTS, openSite, SECRET_KEY } from '../support/site.ts'
import {
  beginLogin,
  CODES,
  giveCode,
  givePassword,
  KEYS,
  openWithAda,
  secretOn,
  TOTP,
  typesOf,
  WRONG_CODE,
} from './sites.ts'

const INCORRECT = ['code:incorrect_code']

async function activate(client) {
  const { secret } = (await client.get(TOTP)).meta
  const code = totpCode(secret)
  expect(await client.post(TOTP, { code })).toHaveStatus(200)
  return { secret, code }
}

describe('an authenticator app', () => {
  test("passes the SHA-1 vectors of RFC 6238's appendix B, as typed with a space (P-CODE-1)", async () => {
    const { site, ada } = await openWithAda({ mfa: { totpDigits: 8, totpTolerance: 0 } })
    await importFactor(site, ada, { type: 'totp', secret: 'gezdgnbvgy3tqojqgezdgnbvgy3tqojq' })
    const vectors = [
      [59, '9428 7082'],
      [1_111_111_109, '0708 1804'],
      [1_111_111_111, '1405 0471'],
      [1_234_567_890, '8900 5924'],
      [2_000_000_000, '6927 9037'],
      [20_000_000_000, '6535 3130'],
    ]
    advanceClock(0)

    for (const [seconds, code] of vectors) {
      vi.setSystemTime(Math.floor(seconds / 30) * 30_000)
      const app = await beginLogin(site, ada)
      expect((await giveCode(app, '٩٤٢٨٧٠٨٢')).errors).toEqual(INCORRECT)
      expect(await giveCode(app, code)).toHaveStatus(200)
    }
  })

  test.each(CLIENTS)('holds the login of a %s, and each of its codes works once (P-MFA-2, P-MFA-8)', async (kind) => {
    const { site, ada } = await openWithAda()
    const { secret, code: activating } = await activate(await site.signIn(ada, kind))
    const [first, second] = [await beginLogin(site, ada, kind), await beginLogin(site, ada, kind)]
    const [earlier, later] = [-2, 2].map((steps) => totpCode(secret, { steps }))

    expect((await first.get('auth/session')).data.flows.at(-1)).toEqual({
      id: 'mfa_authenticate',
      is_pending: true,
      types: ['totp', 'recovery_codes'],
    })
    expect((await giveCode(first, activating)).errors).toEqual(INCORRECT)
    expect((await giveCode(first, totpCode(secret, { steps: -4 }))).errors).toEqual(INCORRECT)
    expect(await giveCode(first, later)).toHaveStatus(200)
    expect(await giveCode(second, earlier)).toHaveStatus(200)

    advanceClock(60)
    const third = await beginLogin(site, ada, kind)
    expect((await giveCode(third, later)).errors).toEqual(INCORRECT)
    expect((await giveCode(third, activating)).errors).toEqual(INCORRECT)
  })

  test('is set up by a URL with %20, and keeps its digits and period when the settings change (P-MFA-7)', async () => {
    const { site, ada } = await openWithAda({ mfa: { totpIssuer: 'Tea & Cake', totpDigits: 8, totpPeriod: 60 } })
    const app = await site.signIn(ada, 'app')
    const stale = (await app.get(TOTP)).meta.secret
    const { secret, totp_url: url } = (await app.get(TOTP)).meta
    const shape = { digits: 8, period: 60 }

    expect(url).toBe(`otpauth://totp/ada%40example.com?secret=${secret}&issuer=Tea%20%26%20Cake&digits=8&period=60`)
    expect((await app.post(TOTP, { code: totpCode(stale, shape) })).errors).toEqual(INCORRECT)
    expect(await app.post(TOTP, { code: totpCode(secret, shape) })).toHaveStatus(200)

    const changed = await openSite({ ...site.storage, mfa: { totpTolerance: 3 } })
    expect(await giveCode(await beginLogin(changed, ada), totpCode(secret, { ...shape, steps: 1 }))).toHaveStatus(200)
  })

  test('still holds the login once its kind is no longer on offer', async () => {
    const { site, ada } = await openWithAda({ mfa: { supportedTypes: [] } })
    const { code } = await giveTotp(site, ada)
    const app = site.app()

    expect((await givePassword(app, ada)).pendingFlow).toBe('mfa_authenticate')
    expect(await giveCode(app, code())).toHaveStatus(200)
    expect(await app.get(TOTP)).toHaveStatus(404)
  })

  test('accepts the bypass code, which takes DEBUG', async () => {
    const mfa = { totpInsecureBypassCode: '123456' }
    const { site, ada } = await openWithAda({ mfa, debug: true })
    await giveTotp(site, ada)

    expect(await giveCode(await beginLogin(site, ada), '123456')).toHaveStatus(200)
    expect(() => resolveSettings({ secretKey: SECRET_KEY, baseUrl: site.baseUrl, mfa })).toThrow(/BYPASS_CODE.*DEBUG/)
  })

  test('is set up and used on the pages, which keep `next` and "remember me" (P-RED-2, P-SES-4)', async () => {
    const { site, ada } = await openWithAda()
    const owner = await site.signIn(ada)
    const path = '/accounts/2fa/totp/activate/'
    const secret = secretOn(await owner.get(path))
    expect(secretOn(await owner.submit(path, { code: WRONG_CODE }))).toBe(secret)
    expect((await owner.submit(path, { code: totpCode(secret) })).location).toBe('/accounts/2fa/recovery-codes/')

    const browser = site.browser()
    const { location } = await browser.submit('/accounts/login/', { login: 'ada', ...ada, next: '/a?b=1&c=2' })
    await browser.get('/favicon.ico')
    expect((await browser.submit(location, { code: WRONG_CODE })).text).toContain('That code is not correct.')
    const done = await browser.submit(location, { code: totpCode(secret, { steps: 1 }) })

    expect(done.location).toBe('/a?b=1&c=2')
    expect(done.cookies.find((cookie) => cookie.startsWith('sessionid='))).not.toMatch(/Max-Age|Expires/i)
  })
})

describe('recovery codes', () => {
  test('come in the set size, work once each, and are never cached (P-MFA-2, P-SES-5)', async () => {
    const { site, ada } = await openWithAda({ mfa: { recoveryCodeCount: 3, recoveryCodeDigits: 12 } })
    const owner = await site.signIn(ada)
    await activate(owner)
    const [used, ...rest] = (await owner.get(CODES)).data.unused_codes

    expect(used).toMatch(/^\d{12}$/)
    expect(await giveCode(await beginLogin(site, ada), used)).toHaveStatus(200)
    expect((await giveCode(await beginLogin(site, ada), used)).errors).toEqual(INCORRECT)

    const paths = [CODES, '/accounts/2fa/recovery-codes/', '/accounts/2fa/recovery-codes/download/']
    const [api, page, download] = await Promise.all(paths.map((path) => owner.get(path)))
    expect(api.data).toMatchObject({ total_code_count: 3, unused_code_count: 2, unused_codes: rest })
    expect(page.text).toContain(rest[0])
    expect(download.text).toBe(`${rest.join('\n')}\n`)
    for (const { headers } of [api, page, download]) expect(headers.get('cache-control')).toContain('no-store')
  })

  test('can be shown only once, however many ask at once and wherever', async () => {
    const { site, ada } = await openWithAda({ mfa: { recoveryCodesShowOnce: true } })
    const owner = await site.signIn(ada)
    await activate(owner)

    const views = await Promise.all([1, 2, 3].map(() => owner.get(CODES)))
    const shown = views.flatMap(({ data }) => data.unused_codes ?? [])
    expect(shown).toHaveLength(10)
    expect((await owner.get('/accounts/2fa/recovery-codes/')).text).not.toContain(shown[0])
    expect(await owner.get('/accounts/2fa/recovery-codes/download/')).toHaveStatus(403)

    const page = await owner.follow(owner.submit('/accounts/2fa/recovery-codes/generate/'))
    expect(page.text.match(/>\d{8}</g)).toHaveLength(10)
    expect((await owner.post(CODES)).data.unused_codes).toHaveLength(10)
    expect((await owner.get(CODES)).data.unused_codes).toBeUndefined()
  })

  test('that were shown once are kept as password hashes, and each still works once', async () => {
    const { site, ada } = await openWithAda({ mfa: { recoveryCodesShowOnce: true, recoveryCodeCount: 2 } })
    const owner = await site.signIn(ada)
    await activate(owner)
    const [, code] = (await owner.get(CODES)).data.unused_codes
    async function readHashes() {
      const row = (await site.rows('anteroom_factors')).find(({ type }) => type === 'recovery_codes')
      const stored = site.parts.keyring.unseal('factor', row.sealed_secret)
      return stored.every((each) => each.startsWith('$argon2id$')) && stored
    }
    const [hash] = await eventually(readHashes, 'the hashes')
    const clients = [site.app(), site.app()]
    for (const client of clients) await givePassword(client, ada)

    expect(await clients[0].post('auth/2fa/authenticate', { code: hash })).toHaveStatus(400)
    const replies = await Promise.all(clients.map((client) => client.post('auth/2fa/authenticate', { code })))

    expect(replies.map(({ status }) => status).sort()).toEqual([200, 400])
    expect(await readHashes()).toEqual([hash])
  })

  test('a HEAD request does not use up their one showing', async () => {
    const { site, ada } = await openWithAda({ mfa: { recoveryCodesShowOnce: true, recoveryCodeCount: 2 } })
    const owner = await site.signIn(ada)
    await activate(owner)

    expect(await owner.request('HEAD', '/accounts/2fa/recovery-codes/download/')).toHaveStatus(200)

    expect((await owner.get(CODES)).data.unused_codes).toHaveLength(2)
  })

  test('alone hold no login', async () => {
    const { site, ada } = await openWithAda()
    await importFactor(site, ada, { type: 'recovery_codes', unusedCodes: ['1'], totalCodes: 1, viewedAt: null })

    expect(await givePassword(site.app(), ada)).toHaveStatus(200)
  })
})

describe('guesses', () => {
  test('count against the account over logins, kinds and surfaces, apart from passwords (P-MFA-3)', async () => {
    const { site, ada } = await openWithAda()
    const owner = await site.signIn(ada)
    const { code, recoveryCodes } = await giveTotp(site, ada)

    await giveCode(await beginLogin(site, ada), '99999999')
    await giveCode(await beginLogin(site, ada, 'browser'), WRONG_CODE)
    await (await beginLogin(site, ada, 'browser')).submit('/accounts/2fa/authenticate/', { code: WRONG_CODE })
    await owner.post('auth/2fa/reauthenticate', { code: WRONG_CODE })
    expect(await giveCode(await beginLogin(site, ada), recoveryCodes[0])).toHaveStatus(200)
    await owner.submit('/accounts/2fa/reauthenticate/', { code: WRONG_CODE })

    const app = site.app()
    expect((await givePassword(app, ada)).pendingFlow).toBe('mfa_authenticate')
    expect((await giveCode(app, code())).errors).toEqual(['code:too_many_login_attempts'])
    advanceClock(301)
    expect(await giveCode(app, code())).toHaveStatus(200)
  })

  test('sent at once to two instances: one use of a code, and five checks of wrong ones (P-CON-2, P-CON-3)', async () => {
    const { site, ada } = await openWithAda()
    const twin = await openSite({ ...site.storage, mfa: { totpTolerance: 3 } })
    const { code, recoveryCodes } = await giveTotp(site, ada)
    const clients = await Promise.all([site, twin, site, twin].map((each) => beginLogin(each, ada)))
    const sendAll = (some, typed) => Promise.all(some.map((client) => giveCode(client, typed)))
    const waiting = (some, replies) => some.filter((_, index) => replies[index].status !== 200)

    const three = waiting(clients, await sendAll(clients, code()))
    expect(three).toHaveLength(3)
    advanceClock(301)
    const two = waiting(three, await sendAll(three, recoveryCodes[0]))
    expect(two).toHaveLength(2)
    advanceClock(301)
    const wrong = await sendAll(Array(10).fill(two).flat(), WRONG_CODE)
    expect(wrong.filter(({ errors }) => errors[0] === INCORRECT[0])).toHaveLength(5)
  })

  test("pass no login with another user's code, or after its password changed (P-SES-7)", async () => {
    const { site, ada } = await openWithAda()
    const bob = await site.createUser()
    const owner = await site.signIn(ada)
    const [adas, bobs] = [await giveTotp(site, ada), await giveTotp(site, bob)]
    const app = await beginLogin(site, bob)
    await givePassword(app, ada)

    expect((await giveCode(app, bobs.code())).errors).toEqual(INCORRECT)
    await owner.post('account/password/change', { current_password: ada.password, new_password: 'quiet-harbour-92' })
    expect(await giveCode(app, adas.code())).toHaveStatus(401)
  })
})

describe('changes of factor (P-MFA-4)', () => {
  test('need a recent authentication, which a code gives', async () => {
    const { site, ada } = await openWithAda()
    const browser = await site.signIn(ada)
    const { rowId } = await addKey(browser)
    const [recoveryCode] = (await browser.get(CODES)).data.unused_codes
    const { secret } = (await browser.get(TOTP)).meta
    advanceClock(301)

    const attempts = [
      await browser.post(TOTP, { code: totpCode(secret) }),
      await browser.delete(TOTP),
      await browser.get(CODES),
      await browser.post(CODES),
      await browser.get(KEYS),
      await browser.put(KEYS, { id: rowId, name: 'Mine' }),
      await browser.delete(KEYS, { authenticators: [rowId] }),
    ]
    for (const reply of attempts) expect([reply.status, reply.meta.is_authenticated], reply.url).toEqual([401, true])
    const pages = ['totp/activate', 'recovery-codes', 'recovery-codes/download', 'webauthn/add']
    for (const page of pages) expect((await browser.get(`/accounts/2fa/${page}/`)).location).toContain('reauthenticate')

    const next = '/accounts/2fa/totp/activate/'
    await browser.submit(next, { code: totpCode(secret) })
    expect(await typesOf(browser)).not.toContain('totp')
    await browser.submit('/accounts/2fa/reauthenticate/', { code: recoveryCode, next })
    expect(await typesOf(browser)).toContain('totp')
  })

  test('wait for every address to be verified, unless the site allows otherwise or there is none', async () => {
    const { site, ada } = await openWithAda({}, { isEmailVerified: false })
    const browser = await site.signIn(ada)

    expect(await browser.get(TOTP)).toMatchObject({ status: 409, errors: ['unverified_email'] })
    for (const page of ['totp/activate', 'webauthn/add']) {
      const { url, text } = await browser.follow(browser.get(`/accounts/2fa/${page}/`))
      expect([new URL(url).pathname, text.includes('Verify your email address')]).toEqual(['/accounts/2fa/', true])
    }

    await activate(await site.signIn(await site.createUser({ email: undefined })))
    const lenient = await openSite({ ...site.storage, mfa: { allowUnverifiedEmail: true, totpTolerance: 1 } })
    const app = await lenient.signIn(ada, 'app')
    await activate(app)
    expect(await app.post('account/email', { email: 'ada@example.org' })).toHaveStatus(200)
  })

  test('block a new address, unless it is added only once its code is given', async () => {
    const { site, ada } = await openWithAda()
    const byCode = await openSite({ ...site.storage, account: VERIFY_BY_CODE })
    const clients = [await site.signIn(ada), await byCode.signIn(ada)]
    await giveTotp(site, ada)
    const add = (client) => client.post('account/email', { email: 'ada@example.org' })

    expect((await add(clients[0])).errors).toEqual(['email:add_email_blocked'])
    expect(await add(clients[1])).toHaveStatus(200)
  })

  test('can be refused by a hook, on the API and the pages', async () => {
    const checkFactorRemoval = ({ factor }) => refuse('kept', `The ${factor.type} stays.`)
    const { site, ada } = await openWithAda({ hooks: { checkFactorRemoval } })
    const browser = await site.signIn(ada)
    await activate(browser)

    expect((await browser.delete(TOTP)).errors).toEqual(['kept'])
    expect((await browser.submit('/accounts/2fa/totp/deactivate/')).text).toContain('The totp stays.')
    expect(await typesOf(browser)).toEqual(['totp', 'recovery_codes'])
  })

  test('are each told to the user once, and to the host', async () => {
    const events = []
    const record = ({ name, factor }) => name.startsWith('mfa.') && events.push(`${name} ${factor?.type ?? ''}`.trim())
    const { site, ada } = await openWithAda({ account: { emailNotifications: true }, events: { '*': record } })
    const app = await site.signIn(ada, 'app')

    await activate(app)
    await app.post(CODES)
    await app.post('auth/2fa/reauthenticate', { code: WRONG_CODE })
    await app.delete(KEYS, { authenticators: [(await addKey(app)).rowId] })
    await app.delete(TOTP)

    const subjects = (await site.unreadMail()).map(({ subject }) => subject)
    expect([subjects.length, new Set(subjects).size]).toEqual([5, 5])
    expect(events).toEqual([
      'mfa.added totp',
      'mfa.added recovery_codes',
      'mfa.codes_regenerated recovery_codes',
      'mfa.failed',
      'mfa.added webauthn',
      'mfa.removed webauthn',
      'mfa.removed totp',
      'mfa.removed recovery_codes',
    ])
  })

  test('a reset removes them all, ends the sessions and the lockout, and tells the user', async () => {
    const { site, ada } = await openWithAda({ account: { emailNotifications: true } })
    const lost = await site.signIn(ada)
    await giveTotp(site, ada)
    const waiting = await beginLogin(site, ada)
    for (let tries = 0; tries < 5; tries++) await giveCode(waiting, WRONG_CODE)

    expect(await resetMfa(serverVisit(site.parts), ada)).toHaveLength(2)

    expect(await listFactors(site.db, ada.id)).toEqual([])
    expect(await lost.isSignedIn()).toBe(false)
    expect((await site.mailbox.next(ada.email)).text).toContain('removed all second factors')
    const { secret } = await activate(await site.signIn(ada))
    expect(await giveCode(await beginLogin(site, ada), totpCode(secret, { steps: 1 }))).toHaveStatus(200)
  })
})

describe('a trusted browser', () => {
  async function trust(browser, user, code) {
    await givePassword(browser, user)
    expect((await giveCode(browser, code)).pendingFlow).toBe('mfa_trust')
    return browser.post('auth/2fa/trust', { trust: true })
  }

  async function stageFor(browser, user) {
    await browser.delete('auth/session')
    return (await givePassword(browser, user)).pendingFlow
  }

  test('skips the factor for each user who trusted it, until the time is up', async () => {
    const cookie = {
      trustCookieName: 'seen',
      trustCookieAge: 600,
      trustCookieSamesite: 'Strict',
      trustCookiePath: '/_',
    }
    const session = { cookieDomain: 'example.com' }
    const { site, ada } = await openWithAda({ mfa: { trustEnabled: true, ...cookie }, session })
    const bob = await site.createUser()
    const [adas, bobs] = [await giveTotp(site, ada), await giveTotp(site, bob)]
    const browser = site.browser()

    const line = (await trust(browser, ada, adas.code())).cookies.find((each) => each.startsWith('seen='))
    expect(line).toMatch(/; Max-Age=600; Domain=example.com; Path=\/_; HttpOnly; SameSite=Strict$/)
    expect(await stageFor(browser, bob)).toBe('mfa_authenticate')
    advanceClock(300)
    await trust(browser, bob, bobs.code())
    expect([await stageFor(browser, ada), await stageFor(browser, bob)]).toEqual([undefined, undefined])
    advanceClock(301)
    expect([await stageFor(browser, ada), await stageFor(browser, bob)]).toEqual(['mfa_authenticate', undefined])
  })

  test.each([
    ['new recovery codes', (browser) => browser.post(CODES)],
    ['a new key', addKey],
    [
      'a new password',
      (browser, { password }) =>
        browser.post('account/password/change', { current_password: password, new_password: password }),
    ],
  ])('is trusted no longer after %s', async (_, change) => {
    const { site, ada } = await openWithAda({ mfa: { trustEnabled: true } })
    const browser = site.browser()
    await trust(browser, ada, (await giveTotp(site, ada)).code())

    await change(browser, { password: ada.password })

    expect(await stageFor(browser, ada)).toBe('mfa_authenticate')
  })

  test('skips a required login code, but no factor unless that is allowed too', async () => {
    const { site, ada } = await openWithAda({ account: { loginByCodeRequired: true, loginByCodeTrustEnabled: true } })
    const { code } = await giveTotp(site, ada)
    const browser = await beginLogin(site, ada, 'browser')
    await browser.post('auth/code/confirm', { code: (await site.mailbox.next(ada.email)).code })
    await giveCode(browser, code())

    expect((await browser.submit('/accounts/2fa/trust/', { action: 'trust' })).location).toBe('/accounts/profile/')
    expect(await stageFor(browser, ada)).toBe('mfa_authenticate')
  })

  test('cannot be had by a login that was waiting when the user got their first factor', async () => {
    const account = { ...LOGIN_BY_CODE, loginByCodeRequired: true, loginByCodeTrustEnabled: true }
    const { site, ada } = await openWithAda({ account, mfa: { trustEnabled: true } })
    const browser = await beginLogin(site, ada, 'browser')
    const waiting = await browser.post('auth/code/confirm', { code: (await site.mailbox.next(ada.email)).code })
    await giveTotp(site, ada)

    expect(waiting.pendingFlow).toBe('mfa_trust')
    expect(await browser.post('auth/2fa/trust', { trust: true })).toHaveStatus(401)
    expect(browser.cookies.has('mfa_trusted')).toBe(false)
  })
})

describe('secrets', () => {
  test('are in neither a dump of the database nor the log, offered or active (P-OPS-1)', async () => {
    const { site, ada } = await openWithAda({ mfa: { recoveryCodeDigits: 16 } })
    const owner = await site.signIn(ada)
    const { secret } = await activate(owner)
    const codes = (await owner.get(CODES)).data.unused_codes
    await giveCode(await beginLogin(site, ada), codes[0])
    const offered = (await (await site.signIn(await site.createUser())).get(TOTP)).meta.secret

    const dump = await site.dump()
    const texts = Object.values(dump).flatMap((rows) => rows.flatMap((row) => Object.values(row).map(String)))
    const decoded = texts.map((text) => Buffer.from(text, 'base64url').toString('latin1'))
    const everything = [...texts, ...decoded, JSON.stringify(site.logs)].join()

    expect(dump.anteroom_factors).toHaveLength(2)
    for (const each of [secret, offered, ...codes]) expect(everything).not.toContain(each)
  })

  test('move to a new SECRET_KEY at the start, and hold the login under one that cannot read them', async () => {
    const { site, ada } = await openWithAda()
    const { code, recoveryCodes } = await giveTotp(site, ada)
    const rotated = { ...site.storage, secretKey: `new-${SECRET_KEY}`, mfa: { totpTolerance: 3 } }
    const newKeyOnly = await openSite(rotated)

    const app = await beginLogin(newKeyOnly, ada)
    expect((await giveCode(app, code())).errors).toEqual(INCORRECT)
    expect(newKeyOnly.logs.find(({ level }) => level === 'error').message).toContain('SECRET_KEY_FALLBACKS')

    const { logs } = await openSite({ ...rotated, secretKeyFallbacks: [SECRET_KEY] })
    await eventually(() => logs.find(({ count }) => count === 2), 'the secrets to be moved')
    expect(await giveCode(app, code())).toHaveStatus(200)
    expect(await giveCode(await beginLogin(newKeyOnly, ada), recoveryCodes[0])).toHaveStatus(200)
  })

  test('are not imported if they could never work', async () => {
    const { site, ada } = await openWithAda()
    const totp = { type: 'totp', secret: 'JBSWY3DPEHPK3PXP' }

    await expect(importFactor(site, ada, { ...totp, secret: 'gAAAAABl_0==' })).rejects.toThrow('not base32')
    await expect(importFactor(site, ada, { type: 'webauthn', credential: {} })).rejects.toThrow('no public key')
  })
})
