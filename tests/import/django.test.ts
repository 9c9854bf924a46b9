import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync, truncateSync } from 'node:fs'
import { dirname } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import Sqlite from 'better-sqlite3'
import fc from 'fast-check'
import iconv from 'iconv-lite'
import { sql } from 'kysely'
import { describe, expect, onTestFinished, test } from 'vitest'
import { listGroupsOf, listPermissionsOf } from '../../src/core/users/access.ts'
import { listAddresses } from '../../src/core/users/addresses.ts'
import { listFactors } from '../../src/features/mfa/index.ts'
import { listStoredApps } from '../../src/features/social/index.ts'
import { parseJsonExactly } from '../../src/platform/exact-json.ts'
import { splitJsonObjects } from '../../src/platform/text-files/json-objects.ts'
import { SecurityKey, totpCode } from '../support/authenticators.ts'
import { administer } from '../support/services.ts'
import {
  address,
  djangoMac,
  FAR_AHEAD,
  factor,
  JOINED,
  loginOf,
  providerAccount,
  providerToken,
  row,
  session,
  toJsonLines,
  tokenKey,
  user,
} from './django-site.ts'
import { bringSite, listUsernames, logIn, openTarget, SOURCES, saveFile, useKey, withCookie } from './importing.ts'

const TOTP_SECRET = 'KRUGS4ZANFZSAYJAORSXG5BAONSWG4TF'
/** Its first three codes are 28248697, 66213405 and 68979235. */
const SEED = '00112233'.repeat(10)
const KEY = 'a1'.repeat(20)
/** Hexadecimal by chance, and so like a UUID. */
const COOKIE = '0123456789abcdef0123456789abcdef'

const ada = user(3, 'Ada', {
  first_name: 'Adélaïde',
  last_name: 'Œuvré',
  is_staff: true,
  groups: [7],
  user_permissions: [12],
})
const SITE = [
  row('contenttypes.contenttype', 4, { app_label: 'blog', model: 'post' }),
  row('auth.permission', 11, { name: 'Can add post', content_type: 4, codename: 'add_post' }),
  row('auth.permission', 12, { name: 'Can delete post', content_type: 4, codename: 'delete_post' }),
  row('auth.group', 7, { name: 'editors', permissions: [11] }),
  ada,
  user(10, 'bob', { last_login: '2023-05-06T07:08:09Z' }),
  user(40, 'cleo', { password: '!none', is_active: false }),
  address(1, 3, 'ada@example.com'),
  address(2, 3, 'ada@work.example', { verified: false, primary: false }),
  address(3, 10, 'bob@example.com'),
  row('socialaccount.socialapp', 2, {
    provider: 'github',
    provider_id: '',
    name: 'GitHub',
    client_id: 'client-1',
    secret: 'app-secret-1',
    key: '',
    settings: { scope: ['user'] },
  }),
  providerAccount(5, 3, 'github', '9007199254740993', { login: 'ada' }),
  providerToken(1, 5, 'provider-token-1', 2),
  factor(1, 10, 'totp', { secret: TOTP_SECRET.toLowerCase() }),
  factor(2, 10, 'recovery_codes', { seed: SEED, used_mask: 5 }),
  tokenKey(KEY, 3),
  session(COOKIE, ada, { data: { account_authentication_methods: [{ method: 'password', at: 1_700_000_000.5 }] } }),
  row('usersessions.usersession', 1, {
    user: 3,
    session_key: COOKIE,
    ip: '192.0.2.7',
    user_agent: 'Firefox',
    created_at: JOINED,
    last_seen_at: JOINED,
    data: {},
  }),
  row('blog.post', 1, { title: 'A "quoted" {brace} and a \\' }),
]

/** All that an import stored, without what differs from one run to the next. */
async function contentOf(site) {
  const varying = /^(sealed_|saved_at|applied_at|rows$)/
  const tables = Object.entries(await site.dump()).map(([name, rows]) => [
    name,
    rows.map((each) => JSON.stringify(each, (key, value) => (varying.test(key) ? undefined : value))).sort(),
  ])
  return Object.fromEntries(tables)
}

describe.for(Object.keys(SOURCES))('from %s', (kind) => {
  test('users keep their ids, names, addresses, groups and permissions', async (context) => {
    const site = await openTarget()
    const report = await bringSite(site, await SOURCES[kind](SITE, context))

    expect(report).toMatchObject({
      isSaved: true,
      leftOut: [],
      noted: [],
      remarks: ['Tables that were not imported: blog_post.'],
    })
    expect(await site.auth.users.list()).toMatchObject([
      {
        id: 3,
        username: 'Ada',
        email: 'ada@example.com',
        lastName: 'Œuvré',
        isStaff: true,
        isSuperuser: false,
        createdAt: new Date(JOINED),
        lastLoginAt: null,
      },
      { id: 10, isStaff: false, isActive: true, lastLoginAt: new Date('2023-05-06T07:08:09Z') },
      { id: 40, isActive: false, hasPassword: false, email: 'cleo@example.com' },
    ])
    expect(await listAddresses(site.db, 3)).toEqual([
      { email: 'ada@example.com', isVerified: true, isPrimary: true },
      { email: 'ada@work.example', isVerified: false, isPrimary: false },
    ])
    expect(await listAddresses(site.db, 40)).toEqual([
      { email: 'cleo@example.com', isVerified: false, isPrimary: true },
    ])
    expect(await listGroupsOf(site.db, 3)).toEqual(['editors'])
    expect(await listPermissionsOf(site.db, 3)).toEqual(['blog.add_post', 'blog.delete_post'])
    expect((await site.createUser({ username: 'next', email: 'next@example.com' })).id).toBe(41)
    expect(await site.unreadMail()).toEqual([])
  })

  test('every credential goes on working, and none is stored readable', async (context) => {
    const site = await openTarget({ mfa: { totpTolerance: 1 }, socialaccount: { storeTokens: true } })
    await bringSite(site, await SOURCES[kind](SITE, context))
    const stored = JSON.stringify(await site.dump())
    for (const secret of [COOKIE, KEY, TOTP_SECRET, SEED, '66213405', 'provider-token-1', 'app-secret-1']) {
      expect(stored).not.toContain(secret)
    }

    const browser = withCookie(site, COOKIE)
    expect((await browser.get('auth/session')).data).toMatchObject({
      user: { id: 3 },
      methods: [{ method: 'password' }],
    })
    expect((await browser.get('auth/sessions')).data).toContainEqual(
      expect.objectContaining({ ip: '192.0.2.7', user_agent: 'Firefox', is_current: true }),
    )
    expect(await site.app().get('auth/session', { 'x-session-token': COOKIE })).toHaveStatus(200)
    expect((await useKey(site, KEY)).body).toMatchObject({ pk: 3 })
    expect(await site.auth.social.accounts(3)).toMatchObject([
      { provider: 'github', uid: '9007199254740993', extraData: { login: 'ada' } },
    ])
    expect(await site.auth.social.accessToken(3, 'github')).toBe('provider-token-1')
    expect(await listStoredApps(site.parts)).toMatchObject([{ clientId: 'client-1', settings: { scope: ['user'] } }])

    for (const [code, status] of [
      [totpCode(TOTP_SECRET), 200],
      ['28248697', 400],
      ['66213405', 200],
      ['68979235', 400],
      ['13207961', 200],
    ]) {
      const client = site.app()
      expect((await logIn(client, 'bob')).pendingFlow).toBe('mfa_authenticate')
      expect(await client.post('auth/2fa/authenticate', { code }), code).toHaveStatus(status)
    }
  })

  test('a custom user model maps onto custom fields, and its UUIDs can be looked up', async (context) => {
    const uuid = '7d0f3c1e-52aa-4b8e-9c41-0e6b2f9a8d13'
    const extra = {
      email: 'ada@example.com',
      is_admin: true,
      newsletter: true,
      zip: 1234,
      plan: { tier: 2 },
      team: 9,
      paid_at: JOINED,
      phone_number: '+31 6 12345678',
      role: 'Seller',
      shoe_size: 38,
    }
    const member = user(uuid, 'unused', { ...extra, user_permissions: [1] }, 'people.member')
    delete member.fields.username
    delete member.fields.is_staff
    const source = await SOURCES[kind](
      [
        member,
        row('contenttypes.contenttype', 1, { app_label: 'people', model: 'member' }),
        row('auth.permission', 1, { content_type: 1, codename: 'change_member' }),
        address(1, uuid, 'ada@example.com'),
        session('cookie', member),
      ],
      context,
    )
    const userFields = {
      newsletter: { type: 'boolean' },
      postcode: { type: 'string' },
      plan: { type: 'object' },
      team_id: { type: 'integer' },
      paid_at: { type: 'string', format: 'date-time' },
    }
    const site = await openTarget({ account: { userFields, userTypes: { seller: {} } } })
    const report = await bringSite(site, source, {
      columns: { zip: 'postcode', is_admin: 'is_staff', role: 'user_type' },
    })

    const found = await site.auth.users.findByOldId(uuid.toUpperCase().replaceAll('-', ''))
    expect(found).toMatchObject({ id: 1, username: null, isStaff: true, phone: '+31612345678', userType: 'seller' })
    expect(found.fields).toEqual({ newsletter: true, postcode: '1234', plan: { tier: 2 }, team_id: 9, paid_at: JOINED })
    expect(await site.auth.users.oldIdOf(1)).toBe(uuid)
    expect(await listPermissionsOf(site.db, 1)).toEqual(['auth.change_user', 'people.change_member'])
    expect(await withCookie(site, 'cookie').isSignedIn()).toBe(true)
    expect(report.remarks).toContainEqual(expect.stringContaining('Columns that were not imported: shoe_size.'))
  })
})

describe('rows that cannot come over', () => {
  test('each is reported with its reason, and the others come', async () => {
    const site = await openTarget()
    const report = await bringSite(site, [
      user(1, 'José', { email: 'jose@example.com', groups: [99], user_permissions: [5] }),
      user(2, 'JOSÉ', { email: '' }),
      user(3, 'nul\0', { email: '' }),
      user(4, 'twin', { email: 'not an address', date_joined: '2021-02-30T00:00:00Z' }),
      user(4, 'again'),
      address(1, 1, 'jose@example.com'),
      address(2, 2, 'second@example.com'),
      address(3, 4, 'JOSE@example.com'),
      address(4, 77, 'orphan@example.com'),
      providerAccount(1, 1, 'github', '1'),
      providerAccount(2, 4, 'github', '1'),
      providerToken(1, 2, 'lost'),
      providerToken(2, 50, 'orphan'),
      factor(1, 1, 'totp', { secret: 'gAAAAABl_encrypted==' }),
      factor(2, 1, 'sms', {}),
      tokenKey(KEY, 3),
    ])

    expect(await listUsernames(site)).toEqual(['José', 'twin'])
    expect(report.leftOut.sort()).toEqual(
      [
        /^account_emailaddress 2 .*Its user, auth_user 2 \(JOSÉ\), is left out/,
        /^account_emailaddress 4 .*Its user, 77, is not in the source/,
        /^auth_user 2 \(JOSÉ\): .*user 1 is "José", which differs from it only in case/,
        /^auth_user 3 .*username holds a NUL/,
        /^auth_user 4 \(again\): It has the same id as auth_user 4 \(twin\)/,
        /^auth_user 4 \(twin\): "not an address" is not a valid email address/,
        /^auth_user_groups 1 → 99: Group 99 is not in the source/,
        /^auth_user_user_permissions 1 → 5: .*--natural-foreign/,
        /^authtoken_token a1a1a1…: Its user/,
        /^mfa_authenticator 1: .*not base32.*django\.decrypt/,
        /^mfa_authenticator 2: Its type, "sms", is not known/,
        /^socialaccount_socialaccount 2: .*belongs to another user/,
        /^socialaccount_socialtoken 1: It belongs to socialaccount_socialaccount 2/,
        /^socialaccount_socialtoken 2: Its provider account is not in the source/,
      ].map((pattern) => expect.stringMatching(pattern)),
    )
    expect(report.noted).toEqual([
      expect.stringMatching(/^mfa_authenticator 1: Its user is still asked for a second factor/),
      expect.stringMatching(/^auth_user 4 .*date_joined is "2021-02-30/),
      expect.stringContaining('User 1 has verified jose@example.com too, so it is unverified for user 4'),
    ])
    expect(report.counts.users).toMatchObject({ added: 2, leftOut: 3 })
  })

  test('a user whose id is taken gets a new one, and brings all that is theirs', async () => {
    const site = await openTarget()
    const admin = await site.createUser({ username: 'admin', email: 'admin@example.com' })
    const old = user(admin.id, 'old')
    const report = await bringSite(site, [old, user(2, 'bob'), user(9, 'ADMIN'), session('cookie', old)])

    expect(await site.auth.users.list()).toMatchObject([
      { id: 1, username: 'admin' },
      { id: 2 },
      { id: 10, username: 'old' },
    ])
    expect(report.noted).toEqual([expect.stringContaining('Another user has the id 1 here, so this one has 10')])
    expect((await withCookie(site, 'cookie').get('auth/session')).data.user.id).toBe(10)
    expect((await site.auth.users.findByOldId(1)).id).toBe(10)
  })

  test("a user keeps the id of one who was deleted here, since the site's rows hold it, and that is reported", async () => {
    const site = await openTarget()
    await site.auth.users.delete((await site.createUser()).id)
    const { noted } = await bringSite(site, [user(1, 'zoe')])

    expect((await site.auth.users.find(1)).username).toBe('zoe')
    expect(noted).toEqual([expect.stringContaining('A deleted user had the id 1 here. What is left')])
  })

  test('ids too large for a number are not rounded into one', async () => {
    const site = await openTarget()
    const ids = ['9007199254740992', '9007199254740993']
    const json = JSON.stringify(
      ids.flatMap((id, index) => [user(id, `u${index}`), address(index + 1, id, `a${index}@example.com`)]),
    )
    await bringSite(site, saveFile(json.replaceAll(/"(\d{16})"/g, '$1')))

    expect(await site.auth.users.findByOldId(ids[1])).toMatchObject({ username: 'u1', email: 'a1@example.com' })
  })

  test('names that clash across batches are found, and nobody else is lost', async () => {
    const site = await openTarget()
    const users = Array.from({ length: 1200 }, (_, index) => user(index + 1, `u${index + 1}`, { password: '!' }))
    const report = await bringSite(site, [user(1201, 'U1'), ...users.reverse()])

    expect(report.counts.users).toMatchObject({ added: 1200, leftOut: 1 })
    expect(await listUsernames(site)).toHaveLength(1200)
  })

  test.for([{ isDryRun: true }, { isStrict: true }])('%o reports as usual, and saves nothing', async (options) => {
    const site = await openTarget()
    const before = await site.dump()
    const report = await bringSite(site, [...SITE, user(50, 'ADA', { email: '' })], options)

    expect(report).toMatchObject({ isSaved: false, counts: { users: { added: 3, leftOut: 1 } } })
    expect(await site.dump()).toEqual(before)
    expect((await site.createUser()).id).toBe(1)
  })

  test('the report has its lines in the order of the batches, those of reading first', async () => {
    const isOdd = (id) => id % 500 === 2
    const users = Array.from({ length: 1200 }, (_, index) => index + 1).map((id) =>
      user(id, isOdd(id) ? `U${id - 1}` : `u${id}`, { password: '!', is_staff: id % 500 === 0 ? 'maybe' : false }),
    )
    const { leftOut } = await bringSite(await openTarget(), users)

    expect(leftOut.map((line) => Number(/\d+/.exec(line)))).toEqual([500, 2, 1000, 502, 1002])
  })

  test.for([1, 700, 1200])('a database that fails at user %i is left as it was, and usable', async (failingId) => {
    const site = await openTarget()
    const refusal =
      site.parts.database.dialect === 'sqlite'
        ? `create trigger no_room before insert on anteroom_imported_users when new.user_id = ${failingId}
            begin select raise(abort, 'no_room'); end`
        : `alter table anteroom_imported_users add constraint no_room check (user_id <> ${failingId})`
    await sql.raw(refusal).execute(site.db)
    if (site.parts.database.dialect === 'postgres')
      onTestFinished(() => sql`alter table anteroom_imported_users drop constraint no_room`.execute(site.db))
    const before = await site.dump()
    const users = Array.from({ length: 1200 }, (_, index) => user(index + 1, `u${index + 1}`, { password: '!' }))

    await expect(bringSite(site, users)).rejects.toThrow('no_room')
    expect(await site.dump()).toEqual(before)
    expect((await site.createUser()).id).toBe(1)
  })

  test('a PostgreSQL source that goes away between batches is named as the cause', async (context) => {
    const factors = Array.from({ length: 2500 }, (_, index) => factor(index + 1, 1, 'totp', { secret: TOTP_SECRET }))
    const url = await SOURCES.PostgreSQL([user(1, 'ada'), ...factors], context)
    const reader = randomUUID()
    let leaving = null
    // Its waiting lets the next batch fail while this one is still being taken.
    async function decrypt(text) {
      leaving ??= administer(
        `select pg_terminate_backend(pid, 5000) from pg_stat_activity where application_name = '${reader}'`,
      )
      await Promise.all([leaving, nextTurn()])
      return text
    }
    const site = await openTarget({ django: { decrypt } })

    await expect(bringSite(site, `${url}&application_name=${reader}`)).rejects.toThrow(/source database cannot be read/)
    expect(await listUsernames(site)).toEqual([])
  })

  test('a failure after rows were written leaves the target as it was', async () => {
    const site = await openTarget()
    const before = await site.dump()
    const onProgress = (step) => {
      if (step === 'Importing') throw new Error('The disk is full.')
    }

    await expect(bringSite(site, SITE, { onProgress })).rejects.toThrow('The disk is full.')
    expect(await site.dump()).toEqual(before)
  })
})

describe('sessions', () => {
  const bob = user(1, 'bob')

  test('only those that Django would honour come over', async () => {
    const site = await openTarget({ django: { secretKey: 'a newer key', secretKeyFallbacks: ['an older key'] } })
    const gone = user(2, 'gone', { is_active: false })
    const secret = 'a newer key'
    const oldJson = JSON.stringify(loginOf(bob, { secret, algorithm: 'sha1' }))
    const oldMac = djangoMac('django.contrib.sessionsSessionStore', oldJson, { secret, algorithm: 'sha1' })
    const sessions = [
      session('live', bob, { secret }),
      session('fallback', bob, { secret: 'an older key' }),
      row('sessions.session', 'django30', { session_data: btoa(`${oldMac}:${oldJson}`), expire_date: FAR_AHEAD }),
      session('expired', bob, { secret, expires: JOINED }),
      session('forged', bob, { secret: 'another key' }),
      session('stale', user(1, 'bob', { password: 'an earlier hash' }), { secret }),
      session('anonymous', null, { secret }),
      session('inactive', gone, { secret }),
    ]
    const report = await bringSite(site, [bob, gone, ...sessions, tokenKey(KEY, 2)])
    await site.auth.users.activate(2)

    const working = []
    for (const { pk } of sessions) if (await withCookie(site, pk).isSignedIn()) working.push(pk)
    expect(working).toEqual(['live', 'fallback', 'django30'])
    expect(await useKey(site, KEY)).toHaveStatus(401)
    expect(report.remarks.join('\n')).toMatch(
      /expired.*did not sign.*nobody is logged in.*changed passwords.*inactive/s,
    )
  })

  test('an old login is not a recent one, and keeps its end and its kind of cookie', async () => {
    const site = await openTarget()
    await bringSite(site, [bob, session('cookie', bob, { data: { _session_expiry: 0 } })])

    expect(await site.rows('anteroom_sessions')).toMatchObject([
      { is_persistent: 0, authenticated_at: 0, expires_at: Date.parse(FAR_AHEAD) },
    ])
  })

  test('without the key the report says so, and a later run brings them', async () => {
    const keyless = await openTarget({ django: {} })
    const source = [bob, session('cookie', bob)]
    expect((await bringSite(keyless, source)).remarks).toEqual([
      expect.stringMatching(/^Left out 1 of the sessions: DJANGO_SECRET_KEY is not set/),
    ])
    expect(await logIn(keyless.browser(), 'bob')).toHaveStatus(200)

    const site = await openTarget(keyless.storage)
    await bringSite(site, source)
    expect(await withCookie(site, 'cookie').isSignedIn()).toBe(true)
  })
})

describe('second factors', () => {
  test.for([
    [1000, 'rs'],
    ['7d0f3c1e-52aa-4b8e-9c41-0e6b2f9a8d13', '7d0f3c1e52aa4b8e9c410e6b2f9a8d13'],
  ])('the passkey of user %s logs in', async ([id, handle]) => {
    const site = await openTarget({ mfa: { supportedTypes: ['webauthn'], passkeyLoginEnabled: true } })
    const key = new SecurityKey(site)
    const owner = { id: Buffer.from(handle).toString('base64url') }
    const credential = key.create({
      publicKey: { challenge: 'old', rp: { id: new URL(site.baseUrl).hostname }, user: owner },
    })
    await bringSite(site, [
      user(id, 'ada'),
      factor(1, id, 'webauthn', { name: 'Phone', credential }),
      factor(2, id, 'totp', { secret: TOTP_SECRET }),
    ])

    expect((await key.answer(site.browser(), 'auth/webauthn/login')).data.user).toMatchObject({ username: 'ada' })
  })

  test('one that cannot be read still holds the login, until a later run brings it or it is reset', async () => {
    const site = await openTarget({ mfa: { totpTolerance: 1 } })
    const objects = (secret) => [
      ...['ada', 'bob', 'cleo'].map((name, index) => user(index + 1, name)),
      factor(1, 1, 'totp', { secret }),
      factor(2, 2, 'webauthn', { name: 'Phone', credential: {} }),
      factor(3, 3, 'recovery_codes', { seed: 'encrypted' }),
    ]
    await bringSite(site, objects('gAAAAABl_encrypted=='))
    for (const name of ['ada', 'bob']) expect((await logIn(site.app(), name)).pendingFlow).toBe('mfa_authenticate')
    expect(await logIn(site.app(), 'cleo')).toHaveStatus(200)

    await site.auth.users.resetMfa('bob')
    await bringSite(site, objects(TOTP_SECRET))
    const client = site.app()
    await logIn(client, 'ada')
    expect(await client.post('auth/2fa/authenticate', { code: totpCode(TOTP_SECRET) })).toHaveStatus(200)
    expect(await logIn(site.app(), 'bob')).toHaveStatus(200)
  })

  test("the site's own encryption is undone, and migrated codes count instead of the seed", async () => {
    const reverse = (text) => [...text].reverse().join('')
    const site = await openTarget({ django: { decrypt: reverse }, mfa: { totpTolerance: 1 } })
    await bringSite(site, [
      user(1, 'ada'),
      factor(1, 1, 'totp', { secret: reverse(TOTP_SECRET) }),
      factor(2, 1, 'recovery_codes', { seed: SEED, used_mask: 0, migrated_codes: [reverse('abc12xyz')] }),
    ])

    expect(await listFactors(site.db, 1, 'recovery_codes')).toMatchObject([{ unusedCodes: 1 }])
    for (const code of ['abc12xyz', totpCode(TOTP_SECRET)]) {
      const client = site.app()
      await logIn(client, 'ada')
      expect(await client.post('auth/2fa/authenticate', { code })).toHaveStatus(200)
    }
  })
})

describe('dumps as people save them', () => {
  const text = JSON.stringify(SITE, null, 2)
  const withNaturalKeys = SITE.filter(({ model }) => !/^(contenttypes|auth\.permission)/.test(model)).map(
    ({ model, pk, fields }) => {
      const permission = (id) => [id === 11 ? 'add_post' : 'delete_post', 'blog', 'post']
      const natural = {
        user: fields.user && [{ 3: 'Ada', 10: 'bob' }[fields.user]],
        groups: fields.groups?.map(() => ['editors']),
        permissions: fields.permissions?.map(permission),
        user_permissions: fields.user_permissions?.map(permission),
      }
      return { model, pk, fields: { ...fields, ...natural } }
    },
  )
  const withoutIds = (objects) =>
    objects.map((object) => (object.model.startsWith('auth.') ? { ...object, pk: undefined } : object))

  test.for([
    ['with a byte-order mark and CRLF', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', iconv.encode(text, 'utf-16le', { addBOM: true })],
    ['in big-endian UTF-16 with no mark', iconv.encode(text, 'utf-16be')],
    ['in Windows-1252', iconv.encode(text, 'windows-1252')],
    ['as gzip of UTF-16 lines', gzipSync(iconv.encode(toJsonLines(SITE), 'utf-16le', { addBOM: true }))],
    ["with Python's NaN", text.replace('"title":', '"score": NaN, "low": -Infinity, "title":')],
    ['backwards', JSON.stringify(SITE.toReversed())],
    ['as two dumps joined', JSON.stringify(SITE.slice(5)) + JSON.stringify(SITE.slice(0, 5))],
    ['with natural foreign keys', JSON.stringify(withNaturalKeys.toReversed())],
  ])('one %s gives the same as a clean one', async ([, content]) => {
    const [clean, site] = [await openTarget(), await openTarget()]
    await bringSite(clean, saveFile(text))
    const report = await bringSite(site, saveFile(content))

    const expected = await contentOf(clean)
    expect(report.leftOut).toEqual([])
    expect(await contentOf(site)).toEqual({
      ...expected,
      anteroom_sessions: expect.any(Array),
      anteroom_rest_keys: expect.any(Array),
    })
    expect(await withCookie(site, COOKIE).isSignedIn()).toBe(true)
  })

  test('one with no user ids keeps all else, sessions too, and says so', async () => {
    const site = await openTarget()
    const report = await bringSite(site, withoutIds(withNaturalKeys))

    expect(report).toMatchObject({
      leftOut: [],
      remarks: expect.arrayContaining([expect.stringContaining('--natural-primary')]),
    })
    const { data } = await withCookie(site, COOKIE).get('auth/session')
    expect(data.user).toMatchObject({ username: 'Ada', email: 'ada@example.com' })
    expect(await listPermissionsOf(site.db, data.user.id)).toEqual(['blog.add_post', 'blog.delete_post'])
    expect((await logIn(site.app(), 'bob')).pendingFlow).toBe('mfa_authenticate')
    expect((await bringSite(site, withoutIds(withNaturalKeys).toReversed())).counts.users).toMatchObject({
      added: 0,
      unchanged: 3,
    })
  })

  test('users with no ids and no usernames are told apart by their addresses, in a later run too', async () => {
    const site = await openTarget()
    const people = (names) =>
      withoutIds(names.map((name) => user(1, '', { email: `${name}@example.com`, first_name: name })))

    expect((await bringSite(site, people(['ada', 'bob']))).counts.users).toMatchObject({ added: 2 })
    const { users } = (await bringSite(site, people(['cy', 'bob', 'ada']))).counts

    expect(users).toMatchObject({ added: 1, updated: 0, unchanged: 2 })
    const stored = await site.db.selectFrom('anteroom_users').select(['email', 'first_name']).orderBy('id').execute()
    expect(stored).toEqual(['ada', 'bob', 'cy'].map((name) => ({ email: `${name}@example.com`, first_name: name })))
  })

  test('a user with no id is known by their own row, whoever else is in the dump', async () => {
    const site = await openTarget()
    const unnamed = (name) => user(1, '', { email: `${name}@example.com`, first_name: name })
    const bring = async (...users) => (await bringSite(site, withoutIds(users))).counts.users
    const inactive = user(1, 'ada', { is_active: false })

    await bring(user(1, 'ada'), unnamed('bob'))
    expect(await bring(user(1, 'ada'), unnamed('cy'))).toMatchObject({ added: 1, updated: 0, unchanged: 1 })
    expect(await bring(inactive, unnamed('bob'), unnamed('cy'))).toMatchObject({ added: 0, updated: 1, unchanged: 2 })

    expect(await site.db.selectFrom('anteroom_users').select(['email', 'is_active']).orderBy('id').execute()).toEqual([
      { email: 'ada@example.com', is_active: 0 },
      { email: 'bob@example.com', is_active: 1 },
      { email: 'cy@example.com', is_active: 1 },
    ])
  })

  test('natural keys may be addresses', async () => {
    const site = await openTarget()
    await bringSite(site, [user(1, 'ada'), user(2, 'bob'), tokenKey(KEY, ['bob@example.com'])])

    expect((await useKey(site, KEY)).body.pk).toBe(2)
  })

  test('a code page that is in doubt must be named', async () => {
    const site = await openTarget()
    const file = saveFile(
      iconv.encode(toJsonLines([user(1, 'a'), user(2, 'b', { last_name: 'Wałęsa' })]), 'windows-1250'),
    )

    await expect(bringSite(site, file)).rejects.toThrow(/"Wa³êsa" on line 2.*--encoding/)
    await bringSite(site, file, { encoding: 'windows-1250' })
    expect((await site.auth.users.find(2)).lastName).toBe('Wałęsa')
  })

  test.for(
    [
      ['', /is empty/],
      ['[]', /has no users/],
      [text.slice(0, -300), /cut short|ends in a string/],
      [text.slice(0, -1), /cut short: its list is never closed/],
      [gzipSync(text).subarray(0, 300), /gzip file that is damaged or cut short/],
      [`Loading .env\n${text}`, /line 1 has text outside/],
      [
        `${toJsonLines([ada])}{"model": "auth.user", "fields": {secret}}`,
        /starts on line 2 of .* is not valid JSON\.$/,
      ],
      ['[{"username": "ada"}]', /lacks "model" or "fields"/],
      ['<?xml version="1.0"?><django-objects/>', /in XML/],
      ['- model: auth.user\n', /in YAML/],
      ['--\n-- PostgreSQL database dump', /Restore it/],
      [Buffer.from('PK\x03\x04'), /ZIP/],
      [
        Buffer.concat([Buffer.from(toJsonLines([ada])), iconv.encode(toJsonLines([ada]), 'cp1252')]),
        /in part UTF-8.*line 2/,
      ],
      [JSON.stringify(withoutIds(SITE)), /without --natural-primary/],
      [JSON.stringify(withoutIds([user(1, ''), user(2, '')])), /no username, address or phone number tells them apart/],
      [JSON.stringify(withoutIds([ada, user(2, '', { email: '' })])), /tells them apart: .* has none/],
      [JSON.stringify(withoutIds([user(1, 'bob'), user(2, 'bob')])), /has the username of an earlier one/],
      [
        toJsonLines([ada, user(1, 'bob', {}, 'people.member')]),
        /auth_user \(1 rows\), people_member \(1 rows\).*--user-model/,
      ],
    ].map(([content, message]) => ({ content, message })),
  )('a bad one is refused with $message', async ({ content, message }) => {
    const site = await openTarget()

    await expect(bringSite(site, saveFile(content))).rejects.toThrow(message)
    expect(await listUsernames(site)).toEqual([])
  })

  test('--user-model settles which table has the users, and --map must name what exists', async () => {
    const site = await openTarget()
    const source = [ada, user(1, 'bob', {}, 'people.member')]

    await expect(bringSite(site, SITE, { columns: { nick: 'username' } })).rejects.toThrow('the column "nick"')
    await expect(bringSite(site, SITE, { columns: { email: 'emial' } })).rejects.toThrow('Did you mean email?')
    await bringSite(site, source, { userModel: 'people.Member' })
    expect(await listUsernames(site)).toEqual(['bob'])
  })

  test('objects are found wherever the chunks end', async () => {
    const objects = fc.array(
      fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2, stringUnit: fc.constantFrom(...'{}[]",\\\né') })),
    )
    const property = fc.asyncProperty(objects, fc.integer({ min: 1, max: 9 }), async (list, size) => {
      const json = JSON.stringify(list, null, 1)
      const found = []
      for await (const batch of splitJsonObjects(json.match(new RegExp(`.{1,${size}}`, 'gs')), 'file'))
        found.push(...batch)
      expect(found.map((object) => JSON.parse(object.text))).toEqual(JSON.parse(json))
    })
    await fc.assert(property, { seed: 7, numRuns: 60 })
    expect(
      parseJsonExactly('["1 12345678901234567890",12345678901234567890,0.12345678901234567,1700000000000000]'),
    ).toEqual(['1 12345678901234567890', '12345678901234567890', 0.12345678901234566, 1_700_000_000_000_000])
  })
})

describe('databases', () => {
  test.for(['delete', 'wal'])('a SQLite file with the %s journal is only read', async (journal) => {
    const path = SOURCES['a SQLite file'](SITE)
    new Sqlite(path).exec(`pragma journal_mode = ${journal}`).close()
    const before = readFileSync(path)
    const site = await openTarget()
    await bringSite(site, `sqlite:${path}`)

    expect(await listUsernames(site)).toHaveLength(3)
    expect(readFileSync(path).equals(before)).toBe(true)
    expect(readdirSync(dirname(path))).toEqual(['db.sqlite3'])
  })

  test('rows that are still in the log of a running site come too', async () => {
    const path = SOURCES['a SQLite file'](SITE)
    const running = new Sqlite(path).exec(
      "pragma journal_mode = wal; update auth_user set username = 'fresh' where id = 3",
    )
    const site = await openTarget()
    await bringSite(site, path).finally(() => running.close())

    expect(await listUsernames(site)).toContain('fresh')
  })

  test('one that is packed is read, and one that cannot be is named', async () => {
    const site = await openTarget()
    const path = SOURCES['a SQLite file'](SITE)
    await bringSite(site, saveFile(gzipSync(readFileSync(path))))
    expect(await listUsernames(site)).toHaveLength(3)

    truncateSync(path, 9000)
    await expect(bringSite(site, path)).rejects.toThrow(/SQLite cannot read .*malformed/)
    await expect(bringSite(site, `${path}.missing`)).rejects.toThrow('There is no file')
    await expect(bringSite(site, dirname(path))).rejects.toThrow('is a folder')
    await expect(bringSite(site, 'mysql://user:secret@localhost/site')).rejects.toThrow(
      /^A mysql:\/\/ URL cannot be read/,
    )
  })
})
