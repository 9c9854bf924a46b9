import { describe, expect, test } from 'vitest'
import { listGroupsOf, listPermissionsOf } from '../../src/core/users/access.ts'
import { listAddresses } from '../../src/core/users/addresses.ts'
import { listFactors } from '../../src/features/mfa/index.ts'
import { eventually } from '../support/mailbox.ts'
import { PASSWORD, SECRET_KEY } from '../support/site.ts'
import {
  address,
  factor,
  OLD_PASSWORD,
  pbkdf2Hash,
  providerAccount,
  providerToken,
  row,
  session,
  tokenKey,
  user,
} from './django-site.ts'
import { bringSite, listUsernames, logIn, openTarget, SOURCES, useKey, withCookie } from './importing.ts'

const KEY = 'b2'.repeat(20)
const ada = user(1, 'ada', { groups: [1] })
const bob = user(2, 'bob')
const codes = (usedMask) => factor(2, 2, 'recovery_codes', { seed: '00112233'.repeat(10), used_mask: usedMask })
const PARTS = {
  permission: row('auth.permission', 1, { content_type: ['blog', 'post'], codename: 'add_post' }),
  group: row('auth.group', 1, { name: 'editors', permissions: [1] }),
  app: row('socialaccount.socialapp', 1, { provider: 'github', name: 'GitHub', client_id: 'one', secret: 'two' }),
  ada,
  bob,
  home: address(1, 1, 'ada@example.com'),
  work: address(2, 1, 'ada@work.example', { primary: false }),
  github: providerAccount(1, 1, 'github', '1'),
  token: providerToken(1, 1, 'token', 1),
  totp: factor(1, 2, 'totp', { secret: 'KRUGS4ZANFZSAYJA' }),
  codes: codes(0),
  key: tokenKey(KEY, 1),
  laptop: session('laptop', ada),
  phone: session('phone', ada),
}

/** The site's objects, with some replaced, added or, by null, removed. */
function siteWith(changes = {}) {
  return Object.values({ ...PARTS, ...changes }).filter(Boolean)
}

/** PostgreSQL moves a row that is written, even with the same values. */
async function contentOf(site) {
  const tables = Object.entries(await site.dump())
  return Object.fromEntries(tables.map(([name, rows]) => [name, rows.map((each) => JSON.stringify(each)).sort()]))
}

async function openImported() {
  const site = await openTarget()
  await bringSite(site, siteWith())
  return site
}

describe('running an import again', () => {
  test('changes nothing, even from another kind of source', async () => {
    const site = await openTarget()
    const objects = siteWith({ permission: null, group: row('auth.group', 1, { name: 'editors', permissions: [] }) })
    await bringSite(site, objects)
    const before = await contentOf(site)
    const report = await bringSite(site, SOURCES['a SQLite file'](objects))

    expect(await contentOf(site)).toEqual(before)
    expect(report).toMatchObject({
      leftOut: [],
      noted: [],
      counts: { users: { unchanged: 2 }, 'provider tokens': { unchanged: 1 } },
    })
  })

  test('brings back nothing that was ended or removed here', async () => {
    const site = await openImported()
    await withCookie(site, 'laptop').delete('auth/session')
    await site.app().post('/api/auth/logout/', {}, { authorization: `Token ${KEY}` })
    expect(await withCookie(site, 'phone').delete('account/email', { email: 'ada@work.example' })).toHaveStatus(200)
    for (const table of ['user_groups', 'group_permissions', 'social_accounts', 'social_apps', 'factors']) {
      await site.db.deleteFrom(`anteroom_${table}`).execute()
    }
    const { anteroom_imported_users: _, ...before } = await contentOf(site)

    // A change to each user in the source, so that neither is simply passed as the same.
    const later = { last_login: '2024-01-01T00:00:00Z' }
    await bringSite(site, siteWith())
    await bringSite(
      site,
      siteWith({ ada: user(1, 'ada', { groups: [1], ...later }), bob: user(2, 'bob', later), laptop: null }),
    )
    await bringSite(site, siteWith())

    expect(await contentOf(site)).toMatchObject({
      ...before,
      anteroom_users: expect.any(Array),
      anteroom_outbox: expect.any(Array),
    })
    expect(await withCookie(site, 'laptop').isSignedIn()).toBe(false)
    expect(await useKey(site, KEY)).toHaveStatus(401)
  })

  test('after a change of password here, lets in nothing from the source, old or new', async () => {
    const site = await openImported()
    const change = { current_password: OLD_PASSWORD, new_password: PASSWORD }
    expect(await withCookie(site, 'laptop').post('account/password/change', change)).toHaveStatus(200)

    const intruder = user(1, 'ada', { password: pbkdf2Hash('taken-over', 'salt') })
    await bringSite(site, siteWith())
    const report = await bringSite(site, siteWith({ ada: intruder, late: session('late', intruder) }))

    expect(report.leftOut).toEqual([expect.stringMatching(/^auth_user 1 \(ada\): .*stays as it is here/)])
    for (const cookie of ['phone', 'late']) expect(await withCookie(site, cookie).isSignedIn()).toBe(false)
    for (const password of [OLD_PASSWORD, 'taken-over'])
      expect(await logIn(site.app(), 'ada', password)).toHaveStatus(400)
    expect(await useKey(site, KEY)).toHaveStatus(401)
    expect(await logIn(site.app(), 'ada', PASSWORD)).toHaveStatus(200)
  })

  test('leaves deactivated users so, and deleted users and groups gone', async () => {
    const site = await openImported()
    await site.auth.users.deactivate(1)
    await site.db.deleteFrom('anteroom_users').where('id', '=', 2).execute()
    await site.db.deleteFrom('anteroom_groups').execute()
    const report = await bringSite(site, siteWith())

    expect(await site.auth.users.list()).toMatchObject([{ id: 1, isActive: false }])
    expect(await site.rows('anteroom_groups')).toEqual([])
    expect(report.leftOut).toContain('auth_user 2 (bob): An earlier run brought it, and it was deleted here since.')
    expect(JSON.stringify(await contentOf(site))).not.toContain('bob@')
  })

  test('follows what was added, changed and removed in the source', async () => {
    const site = await openImported()
    const report = await bringSite(
      site,
      siteWith({
        ada: user(1, 'lovelace', { email: 'ada@work.example', first_name: 'Ada', is_staff: true }),
        cleo: user(3, 'ada', { email: '', groups: [1] }),
        group: row('auth.group', 1, { name: 'editors', permissions: [['view_post', 'blog', 'post']] }),
        home: null,
        work: address(2, 1, 'ada@work.example'),
        codes: codes(3),
        laptop: null,
        tablet: session('tablet', ada),
      }),
    )

    expect(report).toMatchObject({
      leftOut: [],
      counts: { users: { added: 1, updated: 1 }, sessions: { added: 1, removed: 1 } },
    })
    expect(await site.auth.users.find(1)).toMatchObject({
      username: 'lovelace',
      firstName: 'Ada',
      email: 'ada@work.example',
      isStaff: true,
    })
    expect(await listAddresses(site.db, 1)).toEqual([{ email: 'ada@work.example', isVerified: true, isPrimary: true }])
    expect(await listGroupsOf(site.db, 1)).toEqual([])
    expect(await listPermissionsOf(site.db, 3)).toEqual(['blog.view_post'])
    expect(await listFactors(site.db, 2, 'recovery_codes')).toMatchObject([{ unusedCodes: 8 }])
    const cookies = await Promise.all(['laptop', 'phone', 'tablet'].map((key) => withCookie(site, key).isSignedIn()))
    expect(cookies).toEqual([false, true, true])
  })

  test('follows a change of password in the source, which ends the sessions but not the key', async () => {
    const site = await openImported()
    const here = site.browser()
    await logIn(here, 'ada')
    const changed = user(1, 'ada', { password: pbkdf2Hash('changed-there', 'salt'), groups: [1] })
    await bringSite(site, siteWith({ ada: changed, laptop: session('laptop', changed) }))

    expect(await logIn(site.app(), 'ada')).toHaveStatus(400)
    expect(await logIn(site.app(), 'ada', 'changed-there')).toHaveStatus(200)
    const clients = [here, withCookie(site, 'phone'), withCookie(site, 'laptop')]
    expect(await Promise.all(clients.map((client) => client.isSignedIn()))).toEqual([false, false, true])
    expect(await useKey(site, KEY)).toHaveStatus(200)
  })

  test('keeps what was changed in both places as it is here, and says so', async () => {
    const site = await openImported()
    const client = site.app()
    await logIn(client, 'bob')
    expect(await client.post('auth/2fa/authenticate', { code: '28248697' })).toHaveStatus(200)
    await site.db.updateTable('anteroom_users').set({ first_name: 'Robert' }).where('id', '=', 2).execute()
    const report = await bringSite(site, siteWith({ bob: user(2, 'bob', { first_name: 'Bobby' }), codes: codes(2) }))

    expect(report.leftOut).toEqual([expect.stringMatching(/^mfa_authenticator 2: It has changed both/)])
    expect(report.noted).toEqual([expect.stringContaining('Its profile has changed both')])
    expect((await site.auth.users.find(2)).firstName).toBe('Robert')
    const again = site.app()
    await logIn(again, 'bob')
    expect(await again.post('auth/2fa/authenticate', { code: '28248697' })).toHaveStatus(400)
  })

  test('removes nothing because a dump is partial, a row unreadable or the key wrong', async () => {
    const site = await openImported()
    const before = await contentOf(site)
    const wrongKey = await openTarget({ ...site.storage, django: { secretKey: 'wrong' } })

    const partial = await bringSite(site, [ada])
    await bringSite(site, siteWith({ totp: factor(1, 2, 'totp', { secret: 'encrypted!' }) }))
    await bringSite(wrongKey, siteWith())

    expect(await contentOf(site)).toEqual(before)
    expect(partial.noted).toEqual([expect.stringMatching(/^auth_user 2: .*the source no longer has it/)])
  })

  test("does not take another site's user for one of the same id", async () => {
    const site = await openImported()
    const report = await bringSite(site, [user(1, 'stranger', { date_joined: '2015-01-01T00:00:00Z' })])

    expect(report.leftOut[0]).toContain("Is this another site's data?")
    expect(await listUsernames(site)).toEqual(['ada', 'bob'])
  })
})

describe('under another SECRET_KEY', () => {
  const [OTHER_KEY, WRONG_KEY] = ['other-91c4e7a2b8d05f36-7e1a9c3b5d2f', 'wrong-5d2f7e1a9c3b-91c4e7a2b8d05f36']

  test('a later run is refused, until the first key is a fallback', async () => {
    const first = await openImported()
    const before = await contentOf(first)

    const other = await openTarget({ ...first.storage, secretKey: OTHER_KEY })
    await expect(bringSite(other, siteWith())).rejects.toThrow('An earlier import ran under another SECRET_KEY')
    expect(await contentOf(first)).toEqual(before)

    const rotated = await openTarget({ ...first.storage, secretKey: OTHER_KEY, secretKeyFallbacks: [SECRET_KEY] })
    expect((await bringSite(rotated, siteWith())).counts.users).toMatchObject({ updated: 0, unchanged: 2 })
  })

  test.for([
    [[], ['Second factors were stored']],
    [[WRONG_KEY], ['Second factors were stored', 'Provider apps or tokens were stored']],
  ])('with the fallbacks %j the start says what cannot be read, and not that all is done', async ([keys, errors]) => {
    const { storage } = await openImported()
    const site = await openTarget({ ...storage, secretKey: OTHER_KEY, secretKeyFallbacks: keys })
    const logged = () => site.logs.map(({ message }) => message).join('\n')

    await eventually(() => errors.every((error) => logged().includes(error)), 'the errors')
    expect(logged()).not.toMatch(/no longer need|are encrypted with the present/)
  })
})

test('a deactivation comes over even for a user whose logins were revoked here, and only once', async () => {
  const site = await openImported()
  await site.auth.users.endAllSessions()
  const changed = siteWith({ ada: user(1, 'adele', { groups: [1], is_active: false }) })

  expect((await bringSite(site, changed)).leftOut).toEqual([expect.stringContaining('It is deactivated')])
  expect(await site.auth.users.find(1)).toMatchObject({ username: 'ada', isActive: false })

  await site.auth.users.activate(1)
  await bringSite(site, changed)
  expect((await site.auth.users.find(1)).isActive).toBe(true)
})

test('the report names a provider that has no app here, until it has one', async () => {
  const objects = siteWith({ gitlab: providerAccount(2, 2, 'gitlab', '2') })
  const missingIn = ({ remarks }) => remarks.filter((remark) => remark.includes('has no app here'))
  const site = await openTarget()
  expect(missingIn(await bringSite(site, objects))).toEqual([expect.stringContaining('"gitlab"')])

  const providers = { gitlab: { APP: { client_id: 'one', secret: 'two' } } }
  const configured = await openTarget({ ...site.storage, socialaccount: { providers } })
  expect(missingIn(await bringSite(configured, objects))).toEqual([])
})
