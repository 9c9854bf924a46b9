import { parse } from 'csv-parse/sync'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createAnteroom } from '../../src/anteroom.ts'
import { insertProviderAccount } from '../../src/features/social/index.ts'
import { giveTotp } from '../support/authenticators.ts'
import { advanceClock, createStorage, openSite, PASSWORD, SECRET_KEY } from '../support/site.ts'
import { eventsOf, openConsole, SHOPS, signInStaff } from './staff.ts'

const USER_POWERS = ['auth.add_user', 'auth.change_user', 'auth.delete_user']
const GROUP_POWERS = ['auth.add_group', 'auth.change_group', 'auth.delete_group']

/** Every change to an account that the console offers, as a path below the user's page and its form. */
const CHANGES = [
  ['', { activate: '' }],
  ['', { unlock: '' }],
  ['', { send_reset: '' }],
  ['', { end_sessions: '' }],
  ['', { end_session: '2' }],
  ['', { disconnect: '1' }],
  ['', { add_email: '', email: 'mine@example.com', verified: 'on' }],
  ['', { verify_email: 'mine@example.com' }],
  ['', { promote_email: 'mine@example.com' }],
  ['', { remove_email: 'spare@example.com' }],
  ['edit/', { username: 'taken-over' }],
  ['edit/', { user_type: 'shop' }],
  ['access/', {}],
  ['deactivate/', {}],
  ['reset-mfa/', {}],
  ['delete/', {}],
]

async function dumpAccounts(site) {
  const { anteroom_rate_hits: _, ...tables } = await site.dump()
  return tables
}

async function expectNoChange(site, client, id) {
  const before = await dumpAccounts(site)
  for (const [path, form] of CHANGES) {
    const reply = await client.submit(`/admin/users/${id}/${path}`, form)
    expect(reply.status, `${path} ${Object.keys(form)}`).toBe(403)
  }
  expect(await dumpAccounts(site)).toEqual(before)
}

describe('who gets in', () => {
  test('every page sends strangers to the login, and refuses users who are not staff', async () => {
    const { site } = await openConsole()
    const [stranger, member] = [site.browser(), await site.signIn(await site.createUser())]
    const pages = site.parts.extensions.flatMap(({ pages = [] }) => pages).filter(({ path }) => /^\/admin\//.test(path))
    expect(pages.length).toBeGreaterThan(15)

    for (const page of pages) {
      const path = page.path.replace(/:id\{.*\}/, '1')
      expect((await stranger.get(path)).location).toBe(`/accounts/login/?next=${encodeURIComponent(path)}`)
      expect((await member.get(path)).status, path).toBe(403)
      if (page.submit) expect((await member.submit(path)).status, path).toBe(403)
    }
    expect((await member.get('/accounts/profile/')).text).not.toContain('/admin/')
  })

  test('a login that waits for its second factor does not count', async () => {
    const { site, ada } = await openConsole()
    await giveTotp(site, ada)
    const client = site.browser()
    expect((await client.post('auth/login', { email: ada.email, password: PASSWORD })).pendingFlow).toBe(
      'mfa_authenticate',
    )
    expect((await client.get('/admin/')).status).toBe(302)
  })

  test('under MFA_REQUIRED for staff, a promotion does not carry an earlier session into the console', async () => {
    const site = await openSite({ mfa: { required: 'staff' } })
    const client = await site.signIn(await site.createUser())
    await site.auth.users.grant('ada', { isStaff: true })
    expect((await client.get('/admin/')).status).toBe(302)
  })

  test('staff with no permission can look users up, and nothing more', async () => {
    const { site } = await openConsole({ account: SHOPS })
    const [{ client }, cleo] = [await signInStaff(site), await site.createUser()]

    expect((await client.get('/accounts/profile/')).text).toContain('href="/admin/"')
    expect((await client.get('/admin/')).text).toContain('cleo@example.com')
    expect((await client.get(`/admin/users/${cleo.id}/`)).text).not.toMatch(/Deactivate|Recent activity/)
    for (const path of ['users/export/', 'users/add/', 'groups/', 'invitations/', 'apps/', 'audit/']) {
      expect((await client.get(`/admin/${path}`)).status, path).toBe(403)
    }
    for (const path of ['users/export/', 'users/add/', 'groups/add/', 'invitations/', 'apps/add/']) {
      expect((await client.submit(`/admin/${path}`, { email: 'x@example.com', name: 'x' })).status, path).toBe(403)
    }
    expect((await client.get('/admin/audit/')).text).toContain('admin.view_logentry')
    await expectNoChange(site, client, cleo.id)
  })

  test('with ADMIN_STAFF_PERMISSIONS empty, staff see only what they were granted', async () => {
    const { site, users } = await openConsole({ admin: { staffPermissions: [] } })
    const { client, id } = await signInStaff(site)
    expect((await client.get('/admin/')).status).toBe(403)
    expect((await client.get('/admin/users/1/')).status).toBe(403)

    await users.grant(id, { permissions: ['auth.change_group'] })
    expect((await client.get('/admin/')).location).toBe('/admin/groups/')
    await users.grant(id, { permissions: ['auth.change_user'] })
    expect((await client.get('/admin/users/1/')).status).toBe(200)
    await users.revoke(id, { isStaff: true })
    expect((await client.get('/admin/users/1/')).status).toBe(403)
  })

  test('the console can be turned off, and moves with a sub-path', async () => {
    expect((await (await openConsole({ admin: { enabled: false } })).root.get('/admin/')).status).toBe(404)

    const { root } = await openConsole({ baseUrl: 'http://sub.test/auth', redisUrl: null })
    const { text } = await root.get('/auth/admin/users/1/')
    expect(text).toContain('href="/auth/admin/users/1/edit/"')
    expect(text).not.toMatch(/="\/(admin|accounts)\//)
  })

  test('a change needs the CSRF token and a recent authentication, and is carried out after that', async () => {
    const { site, users, root } = await openConsole()
    const bob = await site.createUser()
    const path = `/admin/users/${bob.id}/deactivate/`
    expect((await root.submit(path, {}, { 'x-csrftoken': null })).status).toBe(403)

    advanceClock(600)
    const { location } = await root.submit(path)
    expect(location).toContain('/accounts/reauthenticate/')
    expect((await users.find(bob.id)).isActive).toBe(true)
    expect((await root.submit(location, { password: PASSWORD })).location).toBe(`/admin/users/${bob.id}/`)
    expect((await users.find(bob.id)).isActive).toBe(false)
  })

  test('changes are limited', async () => {
    const { root } = await openConsole({ account: { rateLimits: { administer: '1/m/user' } } })
    expect((await root.submit('/admin/groups/add/', { name: 'a' })).status).toBe(302)
    expect((await root.submit('/admin/groups/add/', { name: 'b' })).status).toBe(429)
  })
})

describe('staff are bound by what they hold', () => {
  test.each([
    ['a superuser', { isSuperuser: true }],
    ['a holder of another permission', { permissions: ['shop.refund'] }],
    ['a member of another group', { groups: ['finance'] }],
  ])('they cannot change %s in any way', async (_, access) => {
    const { site, users } = await openConsole({ account: SHOPS })
    await users.groups.create({ name: 'finance' })
    const target = await site.createUser(access)
    await site.signIn(target)
    await giveTotp(site, target)
    await users.saveEmail(target.id, { email: 'spare@example.com' })
    const { client } = await signInStaff(site, { permissions: USER_POWERS })

    await expectNoChange(site, client, target.id)
    expect((await client.get(`/admin/users/${target.id}/`)).text).toContain('holds what you do not')
  })

  test('they cannot change their own account', async () => {
    const { site } = await openConsole({ account: SHOPS })
    const { client, id } = await signInStaff(site, { permissions: USER_POWERS })
    await expectNoChange(site, client, id)
  })

  test('they cannot take an address away from an account that holds it unverified', async () => {
    const { site, users } = await openConsole()
    const boss = await site.createUser({ isSuperuser: true, isEmailVerified: false })
    const [cleo, { client }] = [await site.createUser(), await signInStaff(site, { permissions: USER_POWERS })]
    const reply = await client.submit(`/admin/users/${cleo.id}/`, { verify_email: boss.email })
    expect(reply.text).toContain('already in use')
    expect((await users.find(boss.email)).id).toBe(boss.id)
  })

  test('they grant what they hold, and nothing else', async () => {
    const { site, users } = await openConsole()
    await users.groups.create({ name: 'support', permissions: ['auth.change_user', 'shop.view'] })
    await users.groups.create({ name: 'finance' })
    const [{ client }, cleo] = [await signInStaff(site, { groups: ['support'] }), await site.createUser()]
    const grant = (form) => client.submit(`/admin/users/${cleo.id}/access/`, form)

    const beyond = [
      { is_superuser: 'on' },
      { 'group:1': 'finance' },
      { permissions: 'shop.refund' },
      { 'permission:x': 'auth.delete_user' },
    ]
    for (const form of beyond) expect((await grant(form)).status).toBe(403)
    expect((await grant({ is_staff: 'on', 'group:1': 'support', permissions: ' shop.view \r\n' })).status).toBe(302)
    expect((await users.inspect(cleo.id)).access).toEqual({
      isStaff: true,
      isSuperuser: false,
      groups: ['support'],
      permissions: ['shop.view'],
    })
  })

  test('a group is no way round that', async () => {
    const { site, users } = await openConsole()
    const own = await users.groups.create({ name: 'support', permissions: GROUP_POWERS })
    const finance = await users.groups.create({ name: 'finance', permissions: ['shop.refund'] })
    const guarded = await users.groups.create({ name: 'managers' })
    await site.createUser({ groups: ['managers'] })
    const { client } = await signInStaff(site, { groups: ['support'] })
    const before = await users.groups.list()
    const held = GROUP_POWERS.join('\n')

    for (const [path, form] of [
      ['add', { name: 'new', permissions: 'shop.refund' }],
      [own.id, { name: 'support', permissions: `${held}\nshop.refund` }],
      [own.id, { name: 'owners', permissions: held }],
      [finance.id, { name: 'finance' }],
      [`${finance.id}/delete`, {}],
      [`${guarded.id}/delete`, {}],
    ]) {
      expect((await client.submit(`/admin/groups/${path}/`, form)).status, path).toBe(403)
    }
    expect(await users.groups.list()).toEqual(before)
    expect((await client.submit('/admin/groups/add/', { name: 'new', permissions: held })).status).toBe(302)
  })

  test('nor is an invitation, or a new user', async () => {
    const { site, users } = await openConsole()
    await users.groups.create({ name: 'finance' })
    const theirs = await users.invite({ email: 'cfo@example.com', groups: ['finance'] })
    const { client } = await signInStaff(site, { permissions: USER_POWERS })

    const email = 'mine@example.com'
    for (const form of [
      { email, 'group:1': 'finance' },
      { email, data: '{"role":"owner"}' },
      { email: 'CFO@example.com' },
      { revoke: theirs.id },
    ]) {
      expect((await client.submit('/admin/invitations/', form)).status).toBe(403)
    }
    expect(await users.listInvitations()).toEqual([theirs])
    await client.submit('/admin/users/add/', { email, is_superuser: 'on', isSuperuser: 'on', is_staff: 'on' })
    expect(await users.find(email)).toMatchObject({ isStaff: false, isSuperuser: false })
  })

  test.for([
    ['demoted', (users, id) => users.revoke(id, { isStaff: true })],
    ['deactivated', (users, id) => users.deactivate(id)],
    ['deleted', (users, id) => users.delete(id)],
  ])('their invitations end when they are %s', async ([, dismiss]) => {
    const { site, users } = await openConsole()
    const { client, id } = await signInStaff(site, { permissions: ['auth.add_user'] })
    const others = await users.invite({ email: 'cfo@example.com' })
    await client.submit('/admin/invitations/', { email: 'back-door@example.com' })
    await users.grant(id, { permissions: ['shop.refund_order'] })
    expect(await users.listInvitations()).toHaveLength(2)

    await dismiss(users, id)

    expect(await users.listInvitations()).toEqual([others])
  })

  test('a user whom they add displaces no holder of the same address', async () => {
    const site = await openSite({ account: { uniqueEmail: false, loginMethods: ['username'] } })
    const root = await site.createUser({ isSuperuser: true, isEmailVerified: false })
    const { client } = await signInStaff(site, { permissions: ['auth.add_user'] })

    const reply = await client.submit('/admin/users/add/', {
      username: 'twin',
      email: root.email,
      verified: 'on',
    })

    expect(reply.text).toContain('already in use')
    expect(await site.auth.users.find('twin')).toBeNull()
  })

  test('nor is a provider app, of which they may replace only the secrets', async () => {
    const { site, users } = await openConsole()
    const app = {
      provider: 'gitlab',
      clientId: 'one',
      secret: 'old',
      settings: { gitlab_url: 'https://git.example.com' },
    }
    const { id } = await users.providerApps.save(app)
    const { client } = await signInStaff(site, {
      permissions: ['socialaccount.add_socialapp', 'socialaccount.change_socialapp'],
    })
    const save = (form) =>
      client.submit(`/admin/apps/${id}/`, { client_id: 'one', settings: JSON.stringify(app.settings), ...form })

    expect((await client.submit('/admin/apps/add/', { provider: 'github', client_id: 'x', secret: 'y' })).status).toBe(
      403,
    )
    for (const form of [
      { settings: '{"gitlab_url":"https://mine.example.com"}' },
      { client_id: 'two' },
      { provider_id: 'google' },
      { provider: 'github' },
    ]) {
      expect((await save(form)).status).toBe(403)
    }
    expect((await save({ secret: 'new' })).status).toBe(302)
    expect(await users.providerApps.list()).toMatchObject([{ ...app, secret: 'new' }])
  })

  test('superusers cannot shut themselves out, nor each other at once', async () => {
    const { site, users, root, ada } = await openConsole()
    for (const path of ['access', 'deactivate', 'delete']) {
      expect((await root.submit(`/admin/users/${ada.id}/${path}/`)).status).toBe(403)
    }
    const bob = await signInStaff(site, { isSuperuser: true })
    await Promise.all([
      root.submit(`/admin/users/${bob.id}/access/`),
      bob.client.submit(`/admin/users/${ada.id}/access/`),
    ])
    expect((await users.search({ status: 'superuser' })).users).toHaveLength(1)
  })
})

describe('users', () => {
  test('a user’s page shows what belongs to them as text, and no secret', async () => {
    const { site, root } = await openConsole({ account: SHOPS })
    const bob = await site.createUser({ firstName: '<x-y>', fields: { risk: 'high' } })
    const phone = site.browser({ ip: '192.0.2.77' })
    await phone.post('auth/login', { email: bob.email, password: PASSWORD })
    const { secret } = await giveTotp(site, bob)
    await insertProviderAccount(site.db, {
      userId: bob.id,
      provider: 'github',
      uid: '90210',
      extraData: { name: '<x-y>' },
    })

    const { text } = await root.get(`/admin/users/${bob.id}/`)
    for (const shown of [
      'bob@example.com',
      '&lt;x-y&gt;',
      'high',
      '192.0.2.77',
      '90210',
      'Authenticator app',
      '3 of 3 left',
    ]) {
      expect(text).toContain(shown)
    }
    expect(text).not.toMatch(new RegExp(`<x-y>|${secret}|10000001|argon2`))
    for (const path of ['', 'audit/', `users/${bob.id}/edit/`, `users/${bob.id}/delete/`]) {
      expect((await root.get(`/admin/${path}`)).text, path).toMatch(/^(?!.*<x-y>).*&lt;x-y&gt;/s)
    }
  })

  test('the list is searched and paged by its links', async () => {
    const { site, root } = await openConsole()
    for (let count = 0; count < 30; count++) await site.createUser({ password: undefined, lastName: 'Ng' })
    const idsOn = ({ text }) => [...text.matchAll(/href="\/admin\/users\/(\d+)\/"/g)].map(([, id]) => Number(id))

    const first = await root.get('/admin/users/?q=ng&status=active')
    const second = await root.get(/href="([^"]*after=[^"]*)"/.exec(first.text)[1].replaceAll('&amp;', '&'))
    expect([...idsOn(first), ...idsOn(second)]).toEqual(Array.from({ length: 30 }, (_, index) => index + 2))
    expect(second.text).not.toContain('Next page')
  })

  test('bad input is a 4xx', async () => {
    const { root } = await openConsole()
    const huge = '9'.repeat(30)
    const queries = ['q=%00', 'status=odd', 'after=junk', 'group=none', 'type=%00', 'group=%00', `q=${'x'.repeat(999)}`]
    const paths = [
      ...queries.map((query) => `users/?${query}`),
      'users/99/',
      `users/${huge}/`,
      'users/x/',
      `groups/${huge}/`,
      'apps/7/',
      'audit/?before=x',
      `invitations/?before=${huge}`,
    ]
    for (const path of paths) expect([400, 404], path).toContain((await root.get(`/admin/${path}`)).status)
    expect((await root.get('/admin/audit/?user=%00&event=%00')).text).toContain('No entry matches')
    expect((await root.submit('/admin/invitations/', { revoke: 'x' })).status).toBe(404)
    for (const form of [{}, { end_session: 'x' }, { remove_email: '\0' }]) {
      expect((await root.submit('/admin/users/1/', form)).text).toContain('data-tags="error"')
    }
  })

  test('fields are edited, the protected ones too, and a fault keeps what was typed', async () => {
    const { site, users, root } = await openConsole({ account: SHOPS })
    const bob = await site.createUser({ userType: 'shop', fields: { age: 30 } })
    const edit = (form) => root.submit(`/admin/users/${bob.id}/edit/`, { username: 'bob', ...form })

    expect((await edit({ first_name: 'Robert', age: '-1', username: 'ada' })).text).toMatch(
      /username is taken.*value="Robert".*Use 0 or more/s,
    )
    await edit({ first_name: 'Robert', age: '', plan: 'pro', risk: 'low', company: 'Bob & Co', is_staff: 'on' })
    const saved = await users.find(bob.id)
    expect(saved).toMatchObject({ firstName: 'Robert', isStaff: false })
    expect(saved.fields).toEqual({ plan: 'pro', risk: 'low', company: 'Bob & Co' })
  })

  test('a new type keeps the common fields, and takes on no value that the user chose for a read-only one', async () => {
    const { site, users, root } = await openConsole({ account: SHOPS })
    const bob = await site.createUser({ userType: 'customer', fields: { age: 30, tier: 'gold' } })

    expect((await root.submit(`/admin/users/${bob.id}/edit/`, { user_type: 'pirate' })).text).toContain(
      'not one of the choices',
    )
    await root.submit(`/admin/users/${bob.id}/edit/`, { user_type: 'shop' })
    const { userType, fields } = await users.find(bob.id)
    expect([userType, fields]).toEqual(['shop', { age: 30, plan: 'free' }])
  })

  test('an address is replaced, and the links to the old one die', async () => {
    const { site, users, root } = await openConsole()
    const bob = await site.createUser()
    const act = (form) => root.submit(`/admin/users/${bob.id}/`, form)
    await act({ send_reset: '' })
    const { key } = await site.mailbox.next(bob.email)

    expect((await act({ add_email: '', email: 'ada@example.com' })).text).toContain('already in use')
    expect((await act({ remove_email: bob.email })).text).toContain('Make another address')
    await act({ add_email: '', email: ' New@Example.com' })
    for (const name of ['verify_email', 'promote_email']) await act({ [name]: 'new@example.com' })
    await act({ remove_email: bob.email })

    expect((await users.inspect(bob.id)).addresses).toEqual([
      { email: 'new@example.com', isVerified: true, isPrimary: true },
    ])
    expect(await site.app().post('auth/password/reset', { key, password: 'quiet-harbour-19' })).toHaveStatus(400)
  })

  test('a new user gets in by the reset that is sent to them', async () => {
    const { site, root } = await openConsole()
    const { location } = await root.submit('/admin/users/add/', {
      email: 'new@example.com',
      verified: 'on',
      username: '',
    })
    expect((await root.follow(root.submit(location, { send_reset: '' }))).text).toContain('on its way')

    const { key } = await site.mailbox.next('new@example.com')
    await site.app().post('auth/password/reset', { key, password: PASSWORD })
    await site.signIn({ email: 'new@example.com', password: PASSWORD })
  })

  test('where resets go by code, the user is sent to ask for one', async () => {
    const { site, root } = await openConsole({ account: { passwordResetByCodeEnabled: true } })
    const bob = await site.createUser()
    await root.submit(`/admin/users/${bob.id}/`, { send_reset: '' })
    expect((await site.mailbox.next(bob.email)).link).toBe(`${site.baseUrl}/accounts/password/reset/`)
    expect(await site.rows('anteroom_secrets')).toEqual([])
  })

  test('unlocking forgives wrong passwords and wrong second factors', async () => {
    const { site, root } = await openConsole({ account: { rateLimits: { login_failed: '1/h/key' } } })
    const bob = await site.createUser()
    const { recoveryCodes } = await giveTotp(site, bob)
    const client = site.app()
    const unlock = () => root.submit(`/admin/users/${bob.id}/`, { unlock: '' })
    const logIn = (password) => client.post('auth/login', { email: bob.email, password })

    await logIn('wrong')
    expect((await logIn(PASSWORD)).errors).toEqual(['too_many_login_attempts'])
    await unlock()
    expect((await logIn(PASSWORD)).pendingFlow).toBe('mfa_authenticate')
    await client.post('auth/2fa/authenticate', { code: '99999999' })
    expect(await client.post('auth/2fa/authenticate', { code: recoveryCodes[0] })).toHaveStatus(400)
    await unlock()
    expect(await client.post('auth/2fa/authenticate', { code: recoveryCodes[0] })).toHaveStatus(200)
  })

  test('sessions are ended one by one or all at once, but never another user’s', async () => {
    const { site, users, root } = await openConsole()
    const [bob, cleo] = [await site.createUser(), await site.createUser()]
    const clients = [await site.signIn(bob), await site.signIn(bob, 'app'), await site.signIn(cleo)]
    const state = () => Promise.all(clients.map((client) => client.isSignedIn()))
    const firstOf = async ({ id }) => (await users.inspect(id)).sessions[0].id

    for (const user of [cleo, bob]) await root.submit(`/admin/users/${bob.id}/`, { end_session: await firstOf(user) })
    expect(await state()).toEqual([false, true, true])
    await root.submit(`/admin/users/${bob.id}/`, { end_sessions: '' })
    expect(await state()).toEqual([false, false, true])
  })

  test('a provider account is disconnected, but never another user’s', async () => {
    const { site, users, root, ada } = await openConsole()
    const [bob, cleo] = [await site.createUser(), await site.createUser()]
    for (const { id } of [bob, cleo])
      await insertProviderAccount(site.db, { userId: id, provider: 'github', uid: String(id), extraData: {} })
    const accountsOf = async ({ id }) => (await users.inspect(id)).providerAccounts
    const [[his], [hers]] = [await accountsOf(bob), await accountsOf(cleo)]
    const path = `/admin/users/${bob.id}/`

    expect((await root.get(path)).text).toMatch(/<button[^>]* name="disconnect"/)
    for (const { id } of [hers, his]) await root.submit(path, { disconnect: id })
    expect([await accountsOf(bob), await accountsOf(cleo)]).toEqual([[], [hers]])
    expect(await users.auditLog({ event: 'social.disconnected' })).toMatchObject([{ userId: bob.id, staffId: ada.id }])
    expect(await users.disconnectProvider('cleo', hers.id)).toEqual(hers)
  })

  test('factors are reset, and an account is deactivated, activated and deleted, each under the name of who did it', async () => {
    const { site, users, root, ada } = await openConsole()
    const bob = await site.createUser()
    const path = `/admin/users/${bob.id}/`
    await giveTotp(site, bob)

    await root.submit(`${path}reset-mfa/`)
    const client = await site.signIn(bob)
    await root.submit(`${path}deactivate/`)
    expect(await client.isSignedIn()).toBe(false)
    await root.submit(path, { activate: '' })
    await site.signIn(bob)
    await root.submit(`${path}delete/`)

    expect(await users.find(bob.id)).toBeNull()
    expect(await eventsOf(site, { staffId: ada.id })).toEqual([
      'user.deleted',
      'user.activated',
      'user.deactivated',
      'mfa.reset',
    ])
    expect((await root.get('/admin/audit/?staff=ada&event=mfa.reset')).text).toContain(`Deleted user ${bob.id}`)
  })

  test('the export holds the users that the list shows, and is recorded', async () => {
    const { site, root, ada } = await openConsole({ account: SHOPS })
    await site.createUser({ userType: 'shop', lastName: '=1+1', fields: { company: 'Ünï, "Co"' } })
    expect((await root.get('/admin/users/?type=shop')).text).toContain('href="/admin/users/export/?type=shop"')

    const reply = await root.submit('/admin/users/export/?type=shop')
    expect(reply.headers.get('content-disposition')).toMatch(/^attachment; filename="users-[\d-]+\.csv"$/)
    expect(parse(reply.text, { columns: true })).toMatchObject([
      { email: 'bob@example.com', email_verified: 'true', last_name: "'=1+1", company: 'Ünï, "Co"' },
    ])
    expect(await eventsOf(site, { staffId: ada.id })).toEqual(['users.exported'])
  })
})

test('groups are made, changed and deleted', async () => {
  const { site, users, root } = await openConsole()
  await root.submit('/admin/groups/add/', {
    name: 'support',
    'permission:a': 'auth.change_user',
    permissions: 'shop.view',
  })
  expect((await root.submit('/admin/groups/add/', { name: 'support', permissions: 'kept' })).text).toMatch(
    /a group of this name.*>kept</s,
  )
  const bob = await site.createUser({ groups: ['support'] })
  expect((await root.get('/admin/groups/1/')).text).toMatch(/checked[^>]*value="auth.change_user".*>shop.view</s)

  await root.submit('/admin/groups/1/', { name: 'helpdesk', permissions: 'shop.edit' })
  expect(await users.groups.list()).toEqual([{ id: 1, name: 'helpdesk', permissions: ['shop.edit'] }])
  expect((await root.get('/admin/groups/')).text).toMatch(/data-label="Members">1</)
  await root.submit('/admin/groups/1/delete/')
  expect((await users.inspect(bob.id)).access.groups).toEqual([])
})

test('an invitation is sent with its type, groups and data, and can be revoked', async () => {
  const { site, users, root, ada } = await openConsole({ account: SHOPS })
  await users.groups.create({ name: 'sellers' })
  const form = {
    email: 'new@example.com',
    user_type: 'shop',
    'group:1': 'sellers',
    data: '{"tenant": 7}',
    expire_days: '2',
  }
  expect((await root.submit('/admin/invitations/', { ...form, data: '[' })).text).toContain('Write a JSON object')
  await root.submit('/admin/invitations/', form)

  const [invitation] = await users.listInvitations()
  expect(invitation).toMatchObject({ userType: 'shop', groups: ['sellers'], data: { tenant: 7 }, invitedBy: ada.id })
  const look = async () =>
    (await site.app().get('auth/invitation', { 'x-invitation-key': site.mailbox.all[0].key })).status
  await site.mailbox.next('new@example.com')
  expect(await look()).toBe(200)
  await root.submit('/admin/invitations/', { revoke: invitation.id })
  expect(await look()).toBe(400)
})

test.for([
  ['gains a permission', (groups) => groups.update('hosts', { permissions: ['auth.add_user', 'blog.edit'] }), 1],
  ['loses a permission', (groups) => groups.update('hosts', { permissions: [] }), 0],
  ['is deleted', (groups) => groups.delete('hosts'), 0],
])("an invitation rests on its sender's group, which %s", async ([, change, left]) => {
  const { site, users } = await openConsole()
  await users.groups.create({ name: 'hosts', permissions: ['auth.add_user'] })
  const host = await site.signIn(await site.createUser({ isStaff: true, groups: ['hosts'] }))
  await host.submit('/admin/invitations/', { email: 'new@example.com' })
  expect(await users.listInvitations()).toHaveLength(1)

  await change(users.groups)

  expect(await users.listInvitations()).toHaveLength(left)
})

test('with no way to send mail, an invitation is refused instead of lost', async () => {
  const auth = await createAnteroom({
    ...(await createStorage()),
    secretKey: SECRET_KEY,
    baseUrl: 'http://mute.test',
    logLevel: 'error',
  })
  onTestFinished(() => auth.close())
  await expect(auth.users.invite({ email: 'new@example.com' })).rejects.toThrow('EMAIL_URL')
})

test('a provider app is added, offered at once, edited without showing its secrets, and deleted', async () => {
  const { site, users, root, ada } = await openConsole()
  const offered = async () => (await site.app().get('config')).data.socialaccount.providers.map(({ name }) => name)
  expect((await root.submit('/admin/apps/add/', { provider: 'openid_connect', client_id: 'one' })).text).toContain(
    'aria-invalid',
  )

  const settings = '{"HEADERS":{"x-token":"hush-header"}}'
  const page = await root.follow(
    root.submit('/admin/apps/add/', { provider: 'github', client_id: 'one', secret: 'hush-secret', settings }),
  )
  expect(page.text).toContain('/accounts/github/login/callback/')
  expect(page.text).not.toContain('hush')
  expect(await offered()).toEqual(['GitHub'])

  await root.submit(page.url, { name: 'Work', secret: '', settings: '{"HEADERS":"(unchanged)"}' })
  expect(await users.providerApps.list()).toMatchObject([
    { name: 'Work', secret: 'hush-secret', settings: JSON.parse(settings) },
  ])
  await root.submit(`${page.url}delete/`)
  expect(await offered()).toEqual([])
  expect(await eventsOf(site, { staffId: ada.id })).toHaveLength(3)
})
