import { sql } from 'kysely'
import { describe, expect, test, vi } from 'vitest'
import { closeApp, openApp, startAnteroom } from '../../src/anteroom.ts'
import { EVENT_NAMES } from '../../src/core/events.ts'
import { refuse } from '../../src/core/refusal.ts'
import { labelOfEvent } from '../../src/features/audit/index.ts'
import { purgeOldEntries } from '../../src/features/audit/store.ts'
import { insertProviderAccount } from '../../src/features/social/index.ts'
import { giveTotp } from '../support/authenticators.ts'
import { eventually } from '../support/mailbox.ts'
import { advanceClock, CLIENTS, openSite, PASSWORD } from '../support/site.ts'
import { eventsOf, openConsole, SHOPS, signInStaff } from './staff.ts'

const DAY = 86_400

describe('the audit log', () => {
  test('every event has a description', () => {
    expect(Object.keys(EVENT_NAMES).filter((name) => labelOfEvent(name) === name)).toEqual([])
  })

  test('it holds each event that the host hears of, with where it came from', async () => {
    const heard = []
    const site = await openSite({ events: { '*': ({ name }) => heard.push(name) } })
    const client = await site.signIn(await site.createUser())
    await client.post('account/password/change', { current_password: PASSWORD, new_password: 'quiet-harbour-19' })
    await client.delete('auth/session')

    await eventually(() => heard.includes('user.logged_out'), 'the last event')
    const entries = await site.auth.users.auditLog()
    expect(entries.map(({ event }) => event).reverse()).toEqual(heard)
    expect(entries[0]).toMatchObject({ userId: 1, source: 'visitor', staffId: null, ip: client.ip })
    expect(entries.at(-1)).toMatchObject({ event: 'user.signed_up', source: 'server' })
  })

  test('an entry and its change are written together or not at all', async () => {
    const site = await openSite({
      hooks: { afterUserCreated: ({ user }) => user.username === 'bob' && refuse('no', 'No.') },
    })
    await site.createUser()
    await expect(site.createUser()).rejects.toThrow('No.')
    expect(await eventsOf(site, { event: 'user.signed_up' })).toHaveLength(1)

    await sql`drop table anteroom_audit_log`.execute(site.db)
    await expect(site.auth.users.deactivate('ada')).rejects.toThrow()
    expect((await site.auth.users.find('ada')).isActive).toBe(true)
  })

  test('failed logins take one entry an hour for an account, and one for all unknown names, which are not kept', async () => {
    const site = await openSite({ account: { rateLimits: false } })
    await site.createUser()
    advanceClock(3600 - ((Date.now() / 1000) % 3600))
    const guess = (username) => site.app().post('auth/login', { username, password: 'wrong' })
    await Promise.all([1, 2, 3].flatMap((number) => [guess('ada'), guess(`my-password-${number}`)]))
    advanceClock(3600)
    await guess('ada')

    const entries = await site.auth.users.auditLog({ event: 'user.login_failed' })
    expect(entries.map(({ userId, count }) => `${userId} ${count}`).sort()).toEqual(['1 1', '1 3', 'null 3'])
    expect(JSON.stringify(await site.dump())).not.toContain('my-password')
  })

  test('entries past the retention are hidden at once and then purged, also under a new setting', async () => {
    const site = await openSite({ audit: { retentionDays: null } })
    await site.createUser()
    advanceClock(400 * DAY)
    await site.auth.users.deactivate('ada')
    await purgeOldEntries(site.parts)
    expect(await eventsOf(site)).toContain('user.signed_up')

    const stricter = await openSite({ ...site.storage, audit: { retentionDays: 30 } })
    expect(await eventsOf(stricter)).toEqual(['user.deactivated'])
    await purgeOldEntries(stricter.parts)
    expect(await site.rows('anteroom_audit_log')).toHaveLength(1)
  })

  test.each([
    ['a server', startAnteroom, true],
    ['a command', () => {}, false],
  ])('whether %s purges it', async (_, start, purges) => {
    const site = await openSite()
    await site.createUser()
    const settings = { ...site.parts.settings, audit: { retentionDays: 0 } }
    const timers = vi.spyOn(globalThis, 'setTimeout')
    const app = await openApp({ settings })
    await start(app)

    for (const [work] of timers.mock.calls.filter(([, pauseMs]) => pauseMs === 60_000)) work()
    timers.mockRestore()
    await closeApp(app)
    expect((await site.rows('anteroom_audit_log')).length === 0).toBe(purges)
  })

  test('a retention of 0 keeps no log', async () => {
    const site = await openSite({ audit: { retentionDays: 0 } })
    const client = await site.signIn(await site.createUser())
    expect(await site.rows('anteroom_audit_log')).toEqual([])
    expect((await client.get('account/activity')).status).toBe(404)
  })

  test('people see their own activity, but not who on the staff acted, from where, or on which hidden field', async () => {
    const { site, root } = await openConsole({ account: SHOPS })
    const bob = await site.createUser()
    const client = await site.signIn(bob)
    await root.submit(`/admin/users/${bob.id}/edit/`, { risk: 'high' })

    const [api, page] = [await client.get('account/activity'), await client.get('/accounts/activity/')]
    expect(api.data.slice(0, 2)).toMatchObject([
      { event: 'user.updated', source: 'staff', description: 'Details changed' },
      { event: 'user.logged_in', ip: client.ip, details: { methods: ['password'] } },
    ])
    expect(page.text).toMatch(/Details changed.*Signed in/s)
    for (const { text } of [api, page]) expect(text).not.toMatch(new RegExp(`risk|ada@|${root.ip}\\b`))
    expect((await site.app().get('account/activity')).status).toBe(401)
  })

  test('an entry is a staff action only if it was done on that authority', async () => {
    const { site, users, root, ada } = await openConsole()
    const bob = await site.createUser()

    await root.submit('/accounts/password/reset/', { email: bob.email })
    await root.submit(`/admin/users/${ada.id}/`, { unlock: '' })

    expect(await users.auditLog({ limit: 2 })).toMatchObject([
      { event: 'user.unlocked', userId: ada.id, source: 'staff', staffId: ada.id },
      { event: 'password.reset_requested', userId: bob.id, source: 'visitor', staffId: null },
    ])
  })

  test('own activity comes in pages', async () => {
    const site = await openSite()
    const client = await site.signIn(await site.createUser(), 'app')
    for (let count = 0; count < 50; count++) await site.auth.users.unlock('ada')

    const first = await client.get('account/activity')
    const second = await client.get(`account/activity?before=${first.meta.next_before}`)
    expect(first.data).toHaveLength(50)
    expect(second.data.map(({ event }) => event)).toEqual(['user.logged_in', 'email.verified', 'user.signed_up'])
    expect(second.meta.next_before).toBeNull()
    expect((await client.get('account/activity?before=x')).errors).toEqual(['before:invalid_pk_value'])
  })
})

describe('leaving', () => {
  test.each(CLIENTS)(
    'the %s gets its data after reauthenticating, with the host’s and with no secret',
    async (kind) => {
      const site = await openSite({ account: SHOPS, hooks: { exportUserData: ({ user }) => ({ orders: [user.id] }) } })
      const ada = await site.createUser({ fields: { age: 36, risk: 'high' } })
      await site.createUser()
      const client = await site.signIn(ada, kind)
      const { secret } = await giveTotp(site, ada)
      await insertProviderAccount(site.db, {
        userId: ada.id,
        provider: 'github',
        uid: '7',
        extraData: { login: 'ada' },
      })

      advanceClock(600)
      expect(await client.get('account/export')).toMatchObject({ status: 401, meta: { is_authenticated: true } })
      await client.post('auth/reauthenticate', { password: PASSWORD })
      const { data, text } = await client.get('account/export')
      expect(data).toMatchObject({
        user: { email: ada.email, age: 36, plan: 'free' },
        email_addresses: [{ email: ada.email, verified: true, primary: true }],
        provider_accounts: [{ provider: 'github', extra_data: { login: 'ada' } }],
        authenticators: [{ type: 'totp' }, { type: 'recovery_codes' }],
        sessions: [{ ip: client.ip }],
        app: { orders: [ada.id] },
      })
      expect(data.activity[0].event).toBe('user.logged_in')
      expect(text).not.toMatch(new RegExp(`${secret}|10000001|argon2|high|bob`))
      expect((await eventsOf(site))[0]).toBe('user.exported')
    },
  )

  test('the page gives the same as a file, within a limit', async () => {
    const site = await openSite({ account: { rateLimits: { export_data: '1/m/user' } } })
    const client = await site.signIn(await site.createUser())
    const reply = await client.submit('/accounts/data/')
    expect(reply.headers.get('content-disposition')).toBe('attachment; filename="account.json"')
    expect(reply.body.user.email).toBe('ada@example.com')
    expect((await client.get('account/export')).status).toBe(429)
  })

  test.each(CLIENTS)(
    'deleting from the %s takes a reauthentication, and leaves nothing that tells who it was',
    async (kind) => {
      const site = await openSite({ account: { emailNotifications: true } })
      const { users } = site.auth
      await users.groups.create({ name: 'crew' })
      await users.invite({ email: 'zoe@example.com' })
      const { key: invitation } = await site.mailbox.next('zoe@example.com')
      const client = site[kind]({ ip: '192.0.2.77', headers: { 'user-agent': 'ZoePhone/1.0' } })
      const { id } = (
        await client.post('auth/signup', { username: 'zoe', email: 'zoe@example.com', password: PASSWORD, invitation })
      ).data.user
      const other = await site.signIn({ email: 'zoe@example.com', password: PASSWORD })
      await users.grant(id, { groups: ['crew'], permissions: ['a.b'] })
      await giveTotp(site, { id })
      await insertProviderAccount(site.db, { userId: id, provider: 'github', uid: 'zoe', extraData: {} })

      advanceClock(600)
      expect((await client.delete('account')).meta.is_authenticated).toBe(true)
      await client.post('auth/reauthenticate', { password: PASSWORD })
      expect(await client.delete('account')).toMatchObject({ status: 401, meta: { is_authenticated: false } })

      expect([await client.isSignedIn(), await other.isSignedIn()]).toEqual([false, false])
      expect((await site.unreadMail()).at(-1).subject).toContain('Your account was deleted')
      const { anteroom_audit_log: log, anteroom_rate_hits: _, ...others } = await site.dump()
      expect(
        Object.keys(others)
          .filter((name) => others[name].length > 0)
          .sort(),
      ).toEqual(['anteroom_groups', 'anteroom_migrations'])
      expect(JSON.stringify(log)).not.toMatch(/zoe|192\.0\.2\.77/i)
      expect(await eventsOf(site, { userId: id })).toEqual(expect.arrayContaining(['user.deleted', 'user.signed_up']))
    },
  )

  test('the page asks for a tick, and then says goodbye', async () => {
    const site = await openSite()
    const client = await site.signIn(await site.createUser())
    expect((await client.submit('/accounts/data/delete/')).text).toContain('Tick this box')
    expect((await client.follow(client.submit('/accounts/data/delete/', { confirm: 'on' }))).text).toContain(
      'Your account was deleted.',
    )
    expect(client.cookies.has('sessionid')).toBe(false)
    await site.createUser({ username: 'ada', email: 'ada@example.com' })
  })

  test('someone with no way to reauthenticate must have just logged in', async () => {
    const site = await openSite()
    const client = await site.signIn(await site.createUser())
    await site.db.updateTable('anteroom_users').set({ password_hash: null }).execute()
    expect(await client.get('account/export')).toHaveStatus(200)

    advanceClock(600)
    expect((await client.get('account/export')).errors).toEqual(['fresh_login_required'])
    expect((await client.delete('account')).errors).toEqual(['fresh_login_required'])
  })

  test('the host’s hook clears its rows in the same transaction, or refuses', async () => {
    let beforeUserDeleted = () => {}
    const site = await openSite({ hooks: { beforeUserDeleted: (context) => beforeUserDeleted(context) } })
    const client = await site.signIn(await site.createUser())
    await sql`create table orders (user_id bigint unique references anteroom_users (id))`.execute(site.db)
    await sql`insert into orders values (1)`.execute(site.db)
    expect((await client.delete('account')).errors).toEqual(['account_in_use'])

    beforeUserDeleted = async ({ db, user, isByOwner }) => {
      await db.deleteFrom('orders').where('user_id', '=', user.id).execute()
      if (isByOwner) refuse('unpaid', 'Pay first.')
    }
    expect((await client.delete('account')).errors).toEqual(['unpaid'])
    expect([await client.isSignedIn(), await site.rows('orders')]).toEqual([true, [{ user_id: 1 }]])
    expect(await eventsOf(site)).not.toContain('user.deleted')

    await site.auth.users.delete('ada')
    expect([await client.isSignedIn(), await site.rows('orders')]).toEqual([false, []])
  })

  test('staff who leave do not take their name off what they did', async () => {
    const { site, users } = await openConsole()
    const [bob, cleo] = [await signInStaff(site, { permissions: ['auth.change_user'] }), await site.createUser()]
    await bob.client.submit(`/admin/users/${cleo.id}/deactivate/`)
    await bob.client.delete('account')

    expect(await users.auditLog({ staffId: bob.id })).toMatchObject([{ userId: cleo.id, ip: bob.client.ip }])
    expect((await users.auditLog({ userId: bob.id }))[0]).toMatchObject({
      event: 'user.deleted',
      details: { name: 'bob' },
    })
  })

  test('of two superusers who leave at once, one stays', async () => {
    const { site, users, root } = await openConsole()
    const { client } = await signInStaff(site, { isSuperuser: true })
    const replies = await Promise.all([root.delete('account'), client.delete('account')])
    expect(replies.flatMap(({ errors = [] }) => errors)).toEqual(['last_superuser'])
    expect(await users.list()).toHaveLength(1)
  })

  test('a site can turn either off, on every surface', async () => {
    const site = await openSite({ leaving: { allowDelete: false } })
    const client = await site.signIn(await site.createUser())
    expect((await client.delete('account')).status).toBe(404)
    expect((await client.submit('/accounts/data/delete/', { confirm: 'on' })).status).toBe(404)
    expect((await client.get('/accounts/data/')).text).not.toContain('Delete account')

    const other = await openSite({ leaving: { allowExport: false } })
    const second = await other.signIn(await other.createUser())
    expect((await second.get('account/export')).status).toBe(404)
    expect((await second.submit('/accounts/data/')).status).toBe(405)
  })
})
