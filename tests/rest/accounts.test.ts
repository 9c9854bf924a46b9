import { describe, expect, test } from 'vitest'
import { serverVisit } from '../../src/core/visit.ts'
import { invite } from '../../src/features/invitations/index.ts'
import { giveTotp } from '../support/authenticators.ts'
import { advanceClock, PASSWORD } from '../support/site.ts'
import { ADA, faultyFields, MANDATORY, NEW_PASSWORD, openRestSite, twice, withKey } from './rest-site.ts'

const register = (site, fields, client = site.app()) => client.post('/api/registration/', { ...ADA, ...fields })
const resend = (site, email) => site.app().post('/api/registration/resend-email/', { email })
const verify = (client, key) => client.post('/api/registration/verify-email/', { key })
const ada = { username: 'ada', email: ADA.email, password: PASSWORD }

describe('registration', () => {
  test('JSON, a form and a multipart body each give a key that works at once', async () => {
    const site = await openRestSite()
    const fields = (username) => ({ ...ADA, username, email: `${username}+x@example.com` })
    const multipart = new FormData()
    for (const [name, value] of Object.entries(fields('cleo'))) multipart.set(name, value)
    const bodies = { ada: { json: fields('ada') }, bob: { form: fields('bob') }, cleo: { body: multipart } }

    for (const [username, body] of Object.entries(bodies)) {
      const reply = await site.app().request('POST', '/api/registration/', body)
      expect(reply).toHaveStatus(201)
      expect((await site.app().get('/api/user/', withKey(reply.body.key))).body).toEqual({
        pk: expect.any(Number),
        username,
        email: `${username}+x@example.com`,
        first_name: '',
        last_name: '',
      })
    }
  })

  test('faults come by field, and make no account', async () => {
    const site = await openRestSite()
    await site.createUser({ username: 'José', email: 'jose@example.com' })
    const cases = [
      [{ username: null, password1: '', password2: undefined }, ['password1', 'password2', 'username']],
      [{ password2: undefined }, ['password2']],
      [{ password2: NEW_PASSWORD }, ['non_field_errors']],
      [{ password1: 'k9-x', password2: 'k9-x' }, ['password1']],
      [{ username: 'JOSE\u0301' }, ['username']],
      [{ email: ' Jose@Example.COM ' }, ['email']],
      [{ email: 'ada@example.com,bob@example.com' }, ['email']],
      [{ email: 'ada@example.com\nbcc: bob@example.com' }, ['email']],
      [{ username: 'a\0b', email: '\ud800@example.com' }, ['email', 'username']],
      [{ username: ['ada'], password1: {} }, ['password1', 'username']],
    ]
    for (const [fields, faulty] of cases) expect(faultyFields(await register(site, fields)), fields).toEqual(faulty)
    expect(await site.rows('anteroom_users')).toHaveLength(1)
    expect(await site.unreadMail()).toEqual([])
  })

  test('what is not a field has no effect, at signup or after', async () => {
    const site = await openRestSite()
    const extra = { is_staff: true, is_superuser: true, verified: true, id: 77, pk: 77, ephemeral_token: '' }
    const { key } = (await register(site, extra)).body
    const changes = { ...extra, email: 'eve@example.com', ephemeral_token: 'x', first_name: 'Ada' }

    expect(await site.app().patch('/api/user/', changes, withKey(key))).toHaveStatus(200)
    const user = { id: 1, email: ADA.email, firstName: 'Ada', isStaff: false, isSuperuser: false }
    expect(await site.auth.users.find('ada')).toMatchObject(user)
    expect(await site.rows('anteroom_email_addresses')).toMatchObject([{ is_verified: 0 }])
  })

  test('an optional password that is left blank never logs in', async () => {
    const site = await openRestSite({ account: { signupFields: ['username*', 'password1'] }, restAuthBasic: true })

    expect(await site.app().post('/api/registration/', { username: 'ada', password1: '' })).toHaveStatus(201)
    expect((await site.auth.users.find('ada')).hasPassword).toBe(false)
    expect(faultyFields(await site.logIn({ username: 'ada', password: '' }))).toEqual(['password'])
    expect(await site.app().get('/api/user/', { authorization: `Basic ${btoa('ada:')}` })).toHaveStatus(401)
  })

  test('the same signup many times at once makes one account', async () => {
    const site = await openRestSite()
    const replies = await Promise.all(Array.from({ length: 8 }, () => register(site)))

    expect(replies.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(400)])
    expect(await site.rows('anteroom_users')).toHaveLength(1)
  })

  test('a dead mail server fails no signup', async () => {
    const site = await openRestSite({ account: MANDATORY, mailTransport: () => Promise.reject(new Error('down')) })

    expect(await register(site)).toHaveStatus(201)
    expect(await site.rows('anteroom_outbox')).toHaveLength(1)
  })

  test('custom fields are checked, shown and changed as the site declares them', async () => {
    const userFields = {
      first_name: { type: 'string', required: true },
      age: { type: 'integer', minimum: 18, required: true },
      plan: { type: 'string', default: 'free', readOnly: true },
      score: { type: 'integer', default: 3, hidden: true },
    }
    const site = await openRestSite({ account: { userFields } })
    expect(faultyFields(await register(site, { age: 17 }))).toEqual(['age', 'first_name'])

    const form = { ...ADA, first_name: 'Ada', age: '36', plan: 'gold' }
    const { key } = (await site.app().request('POST', '/api/registration/', { form })).body
    const { body } = await site.app().patch('/api/user/', { age: 37, plan: 'gold', score: 9 }, withKey(key))

    expect(body).toMatchObject({ first_name: 'Ada', age: 37, plan: 'free' })
    expect(body).not.toHaveProperty('score')
  })

  test('user types hold at signup and at login', async () => {
    const userTypes = { buyer: { selfSignup: true }, seller: { selfSignup: true }, clerk: { selfSignup: false } }
    const site = await openRestSite({ account: { userTypes } })
    const logInAs = (type) => site.app().post('/api/login/', { ...ada, user_type: type })

    expect(faultyFields(await register(site))).toEqual(['user_type'])
    expect(await register(site, { user_type: 'clerk' })).toHaveStatus(403)
    expect(await register(site, { user_type: 'seller' })).toHaveStatus(201)
    expect(faultyFields(await logInAs('buyer'))).toEqual(['user_type'])
    const { key } = (await logInAs('seller')).body
    expect((await site.app().get('/api/user/', withKey(key))).body.user_type).toBe('seller')
  })

  test('a closed site takes nobody, and one by invitation only the invited', async () => {
    const closed = await openRestSite({ account: { signupMode: 'closed' } })
    expect((await register(closed)).body.code).toBe('signup_closed')

    const site = await openRestSite({ account: { ...MANDATORY, signupMode: 'invite' } })
    await invite(serverVisit(site.parts), { email: ADA.email })
    const { key: invitation } = await site.mailbox.next(ADA.email)
    expect(await register(site)).toHaveStatus(403)
    expect((await register(site, { invitation })).body).toHaveProperty('key')
    expect(faultyFields(await register(site, { invitation, username: 'bob' }))).toEqual(['invitation'])
  })
})

describe('verification', () => {
  test('a login waits for the mailed key, which works once, anywhere, and logs nobody in', async () => {
    const site = await openRestSite({ account: MANDATORY })
    expect(Object.keys((await register(site)).body)).toEqual(['detail'])
    const { key } = await site.mailbox.next(ADA.email)
    expect(faultyFields(await site.logIn(ada))).toEqual(['non_field_errors'])

    const other = site.browser()
    expect(await other.get(`/api/registration/verify-email/?key=${key}`)).toHaveStatus(405)
    expect(await verify(other, key.slice(0, -1))).toHaveStatus(404)
    const replies = await Promise.all(Array.from({ length: 10 }, () => verify(other, key)))

    expect(replies.map(({ status }) => status).sort()).toEqual([200, ...Array(9).fill(404)])
    expect(await other.get('/api/user/')).toHaveStatus(401)
    expect(await site.logIn(ada)).toHaveStatus(200)
  })

  test('a key verifies nothing once it has expired, its address is gone, or it is one for a reset', async () => {
    const site = await openRestSite()
    const user = await site.createUser()
    const owner = await site.signIn(user)
    const keys = []
    for (const email of ['gone@example.com', 'late@example.com']) {
      await owner.post('account/email', { email })
      keys.push((await site.mailbox.next(email)).key)
    }
    await owner.delete('account/email', { email: 'gone@example.com' })

    for (const key of [keys[0], (await site.resetLink(user)).token])
      expect(await verify(site.app(), key)).toHaveStatus(404)
    advanceClock(4 * 86_400)
    expect(await verify(site.app(), keys[1])).toHaveStatus(404)
  })

  test('the browser that signed up is logged in by the key, where the site wants that', async () => {
    const site = await openRestSite({ account: { ...MANDATORY, loginOnEmailConfirmation: true } })
    const browser = site.browser()
    await register(site, {}, browser)

    const { body } = await verify(browser, (await site.mailbox.next(ADA.email)).key)

    expect(await site.app().get('/api/user/', withKey(body.key))).toHaveStatus(200)
  })

  test('signup and resend answer alike for any address, and only an unverified one gets a link', async () => {
    const site = await openRestSite({ account: MANDATORY })
    await site.createUser({ username: 'bob', email: 'bob@example.com' })
    const shown = ({ status, body, cookies }) => [status, body, cookies.map((line) => line.split('=')[0])]
    const fresh = await register(site)
    expect(shown(await register(site, { username: 'eve', email: 'bob@example.com' }))).toEqual(shown(fresh))
    await Promise.all([site.mailbox.next(ADA.email), site.mailbox.next('bob@example.com')])

    advanceClock(200)
    const addresses = [' Ada@Example.COM ', ADA.email, 'bob@example.com', 'nobody@example.com']
    const replies = []
    for (const email of addresses) replies.push(shown(await resend(site, email)))

    expect(replies).toEqual(addresses.map(() => replies[0]))
    const mails = await site.unreadMail()
    expect(mails.map(({ to }) => to)).toEqual([ADA.email])
    expect(await verify(site.app(), mails[0].key)).toHaveStatus(200)
  })

  test.for([
    ['this dialect', (site) => register(site)],
    ['the headless API', (site) => site.app().post('auth/signup', { ...ADA, password: PASSWORD })],
    ['a page', (site) => site.browser().submit('/accounts/signup/', ADA)],
  ])(
    "a resend never mails a link that would activate another party's password, after a signup by %s",
    async ([, signUp]) => {
      const site = await openRestSite({ account: MANDATORY })
      await register(site, { username: 'eve', password1: NEW_PASSWORD, password2: NEW_PASSWORD })
      await signUp(site)
      await site.mailbox.next(ADA.email)

      advanceClock(200)
      await resend(site, ADA.email)

      expect((await site.mailbox.next(ADA.email)).link).toMatch(/password\/reset\/$/)
      const reset = { ...(await site.resetLink(ada)), ...twice(PASSWORD) }
      expect(await site.app().post('/api/password/reset/confirm/', reset)).toHaveStatus(200)
    },
  )

  test('a code is given with the ephemeral token, and can be sent again', async () => {
    const account = { ...MANDATORY, emailVerificationByCodeEnabled: true, emailVerificationSupportsResend: true }
    const site = await openRestSite({ account })
    const { code: stage, ephemeral_token } = (await register(site)).body
    await site.mailbox.next(ADA.email)
    advanceClock(11)
    await site.app().post('/api/registration/resend-email/', { email: ADA.email, ephemeral_token })
    const { code } = await site.mailbox.next(ADA.email)

    expect(stage).toBe('verify_email')
    expect(await verify(site.app(), code)).toHaveStatus(409)
    const { body } = await site.app().post('/api/registration/verify-email/', { key: code, ephemeral_token })
    expect(await site.app().get('/api/user/', withKey(body.key))).toHaveStatus(200)
  })

  test('a phone number is verified before any key is given', async () => {
    const account = { signupFields: ['phone*', 'password1*'], loginMethods: ['phone'] }
    const site = await openRestSite({ account: { ...account, phoneVerificationSupportsChange: true } })
    const [mistyped, phone] = ['+31612345670', '+31612345678']
    const { body } = await site.app().post('/api/registration/', { phone: mistyped, password1: PASSWORD })
    const { ephemeral_token } = body
    expect(body).not.toHaveProperty('key')

    expect(await site.app().post('/api/registration/phone/', { phone, ephemeral_token })).toHaveStatus(200)
    const { code } = await site.texts.next(phone)
    const { key } = (await site.app().post('/api/registration/verify-phone/', { code, ephemeral_token })).body

    expect((await site.app().get('/api/user/', withKey(key))).body.phone).toBe(phone)
    expect(await site.app().post('/api/login/', { phone, password: PASSWORD })).toHaveStatus(200)
  })
})

describe('the user', () => {
  test('PUT needs the username, and a faulty change is refused whole', async () => {
    const site = await openRestSite()
    const client = await site.member(await site.createUser())
    await site.createUser()

    expect(faultyFields(await client.put('/api/user/', { first_name: 'Ada' }))).toEqual(['username'])
    expect(faultyFields(await client.patch('/api/user/', { username: 'BOB', first_name: 'Ada' }))).toEqual(['username'])
    expect((await client.get('/api/user/')).body.first_name).toBe('')
    expect((await client.put('/api/user/', { username: 'countess' })).body.username).toBe('countess')
  })

  test.each([
    ['has no', { signupFields: ['email*', 'password1*'], loginMethods: ['email'], userModelUsernameField: null }],
    ['asks for no', { signupFields: ['email*', 'password1*'], loginMethods: ['email'] }],
  ])('what GET gave can be put back, on a site that %s usernames', async (_, account) => {
    const site = await openRestSite({ account })
    const client = site.app({ headers: withKey((await register(site)).body.key) })
    const { body } = await client.get('/api/user/')

    expect((await client.put('/api/user/', { ...body, last_name: 'King' })).body).toEqual({
      ...body,
      last_name: 'King',
    })
  })

  test('the serializeUser hook shapes it', async () => {
    const site = await openRestSite({ hooks: { serializeUser: ({ standard }) => ({ pk: standard.pk, tier: 2 }) } })
    const client = await site.member(await site.createUser())

    expect((await client.get('/api/user/')).body).toEqual({ pk: 1, tier: 2 })
  })
})

describe('passwords', () => {
  const change = (client, fields) => client.post('/api/password/change/', { ...twice(NEW_PASSWORD), ...fields })
  const confirm = (client, fields) => client.post('/api/password/reset/confirm/', { ...twice(NEW_PASSWORD), ...fields })

  test("a change keeps the caller's key, and ends other keys, sessions and reset links", async () => {
    const site = await openRestSite()
    const user = await site.createUser()
    const [caller, other, browser] = [await site.member(user), await site.member(user), await site.signIn(user)]
    const link = await site.resetLink(user)
    const password = ` ${'🔑'.repeat(40)} lantern `

    const reply = await change(caller, twice(password))

    expect(reply.cookies.join()).not.toContain('sessionid')
    expect(await caller.get('/api/user/')).toHaveStatus(200)
    expect(await other.get('/api/user/')).toHaveStatus(401)
    expect(await browser.isSignedIn()).toBe(false)
    expect(faultyFields(await confirm(site.app(), link))).toEqual(['token'])
    expect(await site.logIn({ ...user, password: password.trim() })).toHaveStatus(400)
    expect(await site.logIn({ ...user, password })).toHaveStatus(200)
  })

  test('a browser that sends its key beside its cookie keeps both', async () => {
    const site = await openRestSite()
    const browser = site.browser()
    const { key } = (await site.logIn(await site.createUser(), browser)).body

    await browser.post('/api/password/change/', twice(NEW_PASSWORD), withKey(key))

    expect(await browser.isSignedIn()).toBe(true)
    expect(await site.app().get('/api/user/', withKey(key))).toHaveStatus(200)
  })

  test('an old password is checked whenever it is sent, and demanded when the site says so', async () => {
    const site = await openRestSite()
    const user = await site.createUser()
    expect(faultyFields(await change(await site.member(user), { old_password: 'x' }))).toEqual(['old_password'])

    const restAuth = { OLD_PASSWORD_FIELD_ENABLED: true, LOGOUT_ON_PASSWORD_CHANGE: true }
    const client = await (await openRestSite({ ...site.storage, restAuth })).member(user)
    expect(faultyFields(await change(client))).toEqual(['old_password'])
    expect(await change(client, { old_password: PASSWORD })).toHaveStatus(200)
    expect(await client.get('/api/user/')).toHaveStatus(401)
  })

  test('where recent authentication is required, an old key alone changes no password', async () => {
    const site = await openRestSite({ account: { reauthenticationRequired: true } })
    const client = await site.member(await site.createUser())
    advanceClock(3600)

    expect(await change(client)).toMatchObject({ status: 403, body: { code: 'reauthentication_required' } })
    expect(await change(client, { old_password: PASSWORD })).toHaveStatus(200)
  })

  test('nor does it on an account with a second factor, which the new password could remove', async () => {
    const site = await openRestSite()
    const ada = await site.createUser()
    const client = await site.member(ada)
    await giveTotp(site, ada)
    advanceClock(3600)

    expect(await change(client)).toMatchObject({ status: 403, body: { code: 'reauthentication_required' } })
    expect(await change(client, { old_password: PASSWORD })).toHaveStatus(200)
  })

  test('a reset is refused by field, works once, and ends every key', async () => {
    const site = await openRestSite()
    const [user, bob] = [await site.createUser(), await site.createUser()]
    const member = await site.member(user)
    const link = await site.resetLink(user)
    const cases = [
      [{ uid: '!' }, ['uid']],
      [{ uid: bob.id.toString(36) }, ['token']],
      [{ token: link.token.slice(1) }, ['token']],
      [{ new_password2: PASSWORD }, ['new_password2']],
      [twice('k9-x'), ['new_password2']],
      [{ uid: '', token: null, ...twice('') }, ['new_password1', 'new_password2', 'token', 'uid']],
    ]
    for (const [fields, faulty] of cases)
      expect(faultyFields(await confirm(site.app(), { ...link, ...fields })), fields).toEqual(faulty)

    const replies = await Promise.all(Array.from({ length: 4 }, () => confirm(site.app(), link)))

    expect(replies.filter(({ status }) => status === 200).map(({ body }) => Object.keys(body))).toEqual([['detail']])
    expect(await member.get('/api/user/')).toHaveStatus(401)
    expect(await site.logIn({ ...user, password: NEW_PASSWORD })).toHaveStatus(200)
  })

  test("the link leads to the front end's page, whatever host the request names", async () => {
    const frontendUrls = { account_reset_password_from_key: '/reset/{uid}/{token}' }
    const site = await openRestSite({ headless: { frontendUrls }, allowedHosts: ['*'] })
    const { email } = await site.createUser()
    const known = await site.app().post('http://other.test/api/password/reset/', { email: email.toUpperCase() })
    const unknown = await site.app().post('/api/password/reset/', { email: 'nobody@example.com' })

    const [, uid, token] = (await site.mailbox.next(email)).link.replace(`${site.baseUrl}/`, '').split('/')

    expect(known.body).toEqual(unknown.body)
    expect(await confirm(site.app(), { uid, token })).toHaveStatus(200)
  })

  test('a link for an address that only folds to a stored one goes to no other mailbox', async () => {
    const site = await openRestSite()
    await site.createUser({ email: 'kim@example.com' })

    for (const email of ['\u212Aim@example.com', 'k\u0131m@example.com'])
      await site.app().post('/api/password/reset/', { email })
    await site.app().post('/api/password/reset/', { email: 'KIM@example.com' })

    const withLinks = (await site.unreadMail()).filter(({ link }) => link?.includes('/reset/key/'))
    expect([...new Set(withLinks.map(({ to }) => to))]).toEqual(['kim@example.com'])
  })

  test('a reset by code takes the code as its token, and never shows the token of a login', async () => {
    const site = await openRestSite({ account: { passwordResetByCodeEnabled: true } })
    const user = await site.createUser()
    const signedIn = await (await site.signIn(user)).post('/api/password/reset/', { email: 'nobody@example.com' })
    expect(Object.keys(signedIn.body)).toEqual(['detail'])

    const { ephemeral_token } = (await site.app().post('/api/password/reset/', { email: user.email })).body
    const { code } = await site.mailbox.next(user.email)

    expect(faultyFields(await confirm(site.app(), { token: 'WRONG', ephemeral_token }))).toEqual(['token'])
    expect(await confirm(site.app(), { token: code, ephemeral_token })).toHaveStatus(200)
  })
})
