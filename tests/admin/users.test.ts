import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { CompiledQuery, sql } from 'kysely'
import { describe, expect, test } from 'vitest'
import { csvLine } from '../../src/platform/csv.ts'
import { giveTotp } from '../support/authenticators.ts'
import { openSite } from '../support/site.ts'
import { eventsOf, SHOPS } from './staff.ts'

async function readAll(users, search, limit) {
  const names = []
  let cursor = null
  do {
    const page = await users.search({ ...search, cursor, limit })
    names.push(...page.users.map(({ username }) => username))
    cursor = page.nextCursor
  } while (cursor)
  return names
}

async function addPlainUsers({ db }, count) {
  await sql`
    with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})
    insert into anteroom_users (username, username_key, first_name, last_name, fields, is_phone_verified, is_active,
      is_staff, is_superuser, credentials_version, created_at)
    select 'user' || n, 'user' || n, '', '', '{}', 0, 1, 0, 0, 1, 0 from numbers`.execute(db)
}

/** Collects the statements that the site runs from now on, outside transactions. */
function watchQueries(site) {
  const queries = []
  site.parts.db = site.db.withPlugin({
    transformQuery({ node, queryId }) {
      queries.push(site.db.getExecutor().compileQuery(node, queryId))
      return node
    },
    transformResult: async ({ result }) => result,
  })
  return queries
}

describe('search', () => {
  test('finds each user once, by whatever begins like the text, at any page size', async () => {
    const { auth } = await openSite({ account: SHOPS })
    const { users } = auth
    await users.groups.create({ name: 'crew' })
    for (const [username, draft] of Object.entries({
      ada: { email: 'ada@example.com', firstName: 'Ada', lastName: 'Adams', groups: ['crew'] },
      Adam: { email: 'zed@corp.example', userType: 'shop', isStaff: true },
      bob: { email: 'adx@corp.example', phone: '+31612345678', groups: ['crew'] },
      cleo: { firstName: 'Cleo', lastName: 'ADAMS' },
      dev: { firstName: 'Dev', lastName: 'Adams', userType: 'shop' },
      emi: { firstName: 'Émilie', lastName: 'Müller' },
      '3po': { email: 'a_b%c@example.com' },
    })) {
      await users.create({ username, ...draft })
    }
    await users.saveEmail('ada', { email: 'ad@corp.example' })
    await users.deactivate('dev')

    for (const [search, expected] of [
      [{}, ['3po', 'emi', 'dev', 'cleo', 'bob', 'Adam', 'ada']],
      [{ text: ' AD' }, ['ada', 'bob', 'Adam', 'cleo', 'dev']],
      [{ text: 'ad@corp.example' }, ['ada']],
      [{ text: '@corp.example' }, ['Adam', 'bob', 'ada']],
      [{ text: 'cleo  ada' }, ['cleo']],
      [{ text: 'émi' }, ['emi']],
      [{ text: 'MÜL' }, ['emi']],
      [{ text: '+31 6 12' }, ['bob']],
      [{ text: '3' }, ['bob', '3po']],
      [{ text: '#4' }, ['cleo']],
      [{ text: 'a_' }, ['3po']],
      [{ text: '%' }, []],
      [{ text: "' or 1=1 --" }, []],
      [{ text: 'ad', status: 'inactive' }, ['dev']],
      [{ text: 'ad', group: 'crew' }, ['ada', 'bob']],
      [{ group: 'crew' }, ['bob', 'ada']],
      [{ userType: 'shop', status: 'active' }, ['Adam']],
      [{ status: 'staff' }, ['Adam']],
    ]) {
      for (const limit of [1, 2, 100])
        expect(await readAll(users, search, limit), JSON.stringify(search)).toEqual(expected)
    }
  })

  test('every list, search and look into the log reads an index, in its order', async () => {
    const site = await openSite()
    const { users } = site.auth
    await users.groups.create({ name: 'crew' })
    await addPlainUsers(site, 3)
    const { nextCursor: cursor } = await users.search({ text: 'user', limit: 1 })

    const queries = watchQueries(site)
    const statuses = ['inactive', 'staff', 'superuser'].map((status) => ({ status }))
    const texts = ['ada', '@example.com', '316', 'émi'].map((text) => ({ text }))
    for (const search of [
      {},
      { userType: 'shop' },
      { group: 'crew' },
      { text: 'user', cursor },
      ...statuses,
      ...texts,
    ]) {
      await users.search(search)
    }
    for (const filter of [{ userId: 1 }, { staffId: 1 }, { event: 'mfa.reset' }]) await users.auditLog(filter)

    const plans = await site.db.transaction().execute(async (db) => {
      const isSqlite = site.parts.database.dialect === 'sqlite'
      // With so few rows, PostgreSQL would rightly scan and sort. This leaves it those only where no index fits.
      if (!isSqlite) await sql`set local enable_seqscan = off; set local enable_sort = off`.execute(db)
      const explain = ({ sql: text, parameters }) =>
        CompiledQuery.raw(`explain ${isSqlite ? 'query plan' : ''} ${text}`, [...parameters])
      const lines = []
      for (const query of queries.splice(0)) lines.push(...(await db.executeQuery(explain(query))).rows)
      return lines.map((line) => line.detail ?? line['QUERY PLAN']).join('\n')
    })
    expect(plans).not.toMatch(/SCAN|TEMP B-TREE|Seq Scan|Sort/)
    for (const index of [
      'by_domain',
      'by_full_name',
      'by_last_name',
      'inactive',
      'users_staff',
      'superusers',
      'users_type',
      'log_user',
      'log_staff',
      'log_event',
    ]) {
      expect(plans).toContain(index)
    }
  })
})

describe('CSV', () => {
  test('the export is read page by page as the reader asks, and misses nobody', async () => {
    const site = await openSite()
    await addPlainUsers(site, 2600)
    const queries = watchQueries(site)
    const pagesRead = () => queries.filter((query) => query.sql.includes('from "anteroom_users"')).length

    const chunks = []
    for await (const chunk of await site.auth.users.exportCsv()) {
      chunks.push(chunk)
      await site.rows('anteroom_groups')
      expect(pagesRead()).toBeLessThanOrEqual(chunks.length + 1)
    }
    const file = Buffer.concat(chunks)
    expect([...file.subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf])
    expect(new Set(parse(file, { columns: true, bom: true }).map(({ id }) => id)).size).toBe(2600)
    expect(pagesRead()).toBe(6)
  })

  test.each(['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', '  =1', '＝1'])(
    '%j is not left to run as a formula',
    (text) => {
      expect(parse(csvLine([text]))[0][0]).toMatch(/^'/)
    },
  )

  test('no text begins a formula, wherever the line is split, and nothing but apostrophes is added', () => {
    const text = fc.string({ unit: fc.constantFrom(...'=+-@;,"\t\r\n aé') })
    fc.assert(
      fc.property(text, (value) => {
        const line = csvLine([-1, value, true])
        const [[number, cell]] = parse(line, { record_delimiter: '\r\n' })
        expect([number, cell.replaceAll("'", '')]).toEqual(['-1', value])
        expect(cell).not.toMatch(/^\s*[=+\-@]/)
        expect(line).not.toMatch(/[;\t\r\n][ "]*[=+\-@]/)
      }),
      { seed: 6, numRuns: 500 },
    )
  })
})

test('ending all sessions logs everyone out, past one batch, and drops half-finished logins', async () => {
  const site = await openSite()
  const [ada, bob] = [await site.createUser(), await site.createUser()]
  await sql`
    with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < 600)
    insert into anteroom_sessions (token_digest, methods, authenticated_at, is_persistent, ip, user_agent, created_at,
      last_seen_at, expires_at)
    select 'digest' || n, '[]', 0, 1, '', '', 0, 0, 0 from numbers`.execute(site.db)
  const { recoveryCodes } = await giveTotp(site, bob)
  const [signedIn, waiting] = [await site.signIn(ada), site.app()]
  await waiting.post('auth/login', { email: bob.email, password: bob.password })

  expect(await site.auth.users.endAllSessions()).toBe(1)
  expect(await site.rows('anteroom_sessions')).toEqual([])
  expect(await signedIn.isSignedIn()).toBe(false)
  expect(await waiting.post('auth/2fa/authenticate', { code: recoveryCodes[0] })).toHaveStatus(410)
  expect((await eventsOf(site))[0]).toBe('users.logged_out')
})

test('ending all sessions also voids reset links, and the trust in browsers', async () => {
  const site = await openSite({ mfa: { trustEnabled: true } })
  await addPlainUsers(site, 600)
  const ada = await site.createUser()
  const { recoveryCodes } = await giveTotp(site, ada)
  const browser = site.browser()
  await browser.post('auth/login', { email: ada.email, password: ada.password })
  await browser.post('auth/2fa/authenticate', { code: recoveryCodes[0] })
  expect(await browser.post('auth/2fa/trust', { trust: true })).toHaveStatus(200)
  await site.auth.users.sendPasswordReset(ada.id)
  const { key } = await site.mailbox.next(ada.email)

  await site.auth.users.endAllSessions()

  expect(await site.app().post('auth/password/reset', { key, password: 'quiet-harbour-93' })).toHaveStatus(400)
  expect((await browser.post('auth/login', { email: ada.email, password: ada.password })).pendingFlow).toBe(
    'mfa_authenticate',
  )
})

test('an address that someone has merely added to their account names nobody', async () => {
  const site = await openSite()
  const mallory = await site.signIn(await site.createUser())
  expect(await mallory.post('account/email', { email: 'new.admin@example.com' })).toHaveStatus(200)

  await expect(site.auth.users.grant('new.admin@example.com', { isSuperuser: true })).rejects.toThrow(
    'There is no user',
  )
  await site.auth.users.saveEmail('ada', { email: 'new.admin@example.com', isVerified: true })
  expect((await site.auth.users.find('new.admin@example.com')).username).toBe('ada')
})

test.for(['list', 'search', 'auditLog', 'listInvitations'])('%s refuses a limit that is no count', async (name) => {
  const { users } = (await openSite()).auth
  for (const limit of [-1, 0, 1.5]) {
    await expect(users[name]({ limit })).rejects.toMatchObject({ faults: [{ code: 'invalid', field: 'limit' }] })
  }
})

describe('access from code', () => {
  test('grant adds, revoke takes away, and setAccess replaces', async () => {
    const site = await openSite()
    const { users } = site.auth
    for (const name of ['a', 'b']) await users.groups.create({ name })
    await site.createUser({ groups: ['a'] })

    expect(await users.grant('ada', { isSuperuser: true, groups: ['b', 'b'], permissions: ['x.y'] })).toEqual({
      isStaff: true,
      isSuperuser: true,
      groups: ['a', 'b'],
      permissions: ['x.y'],
    })
    expect(await users.revoke('ada', { isSuperuser: true, groups: ['a'] })).toEqual({
      isStaff: true,
      isSuperuser: false,
      groups: ['b'],
      permissions: ['x.y'],
    })
    await users.setAccess('ada', { permissions: ['z'] })
    await users.setAccess('ada', { permissions: ['z'] })
    expect((await users.inspect('ada')).access).toMatchObject({ isStaff: true, groups: ['b'], permissions: ['z'] })

    const changes = await users.auditLog({ event: 'user.access_changed' })
    expect(changes.map(({ details }) => details)).toEqual([
      { granted: ['z'], revoked: ['x.y'] },
      { revoked: ['superuser', 'a'] },
      { granted: ['superuser', 'staff', 'b', 'x.y'] },
      { granted: ['a'] },
    ])
  })

  test('parallel grants all last', async () => {
    const site = await openSite()
    await site.createUser()
    await Promise.all(['a', 'b', 'c', 'd'].map((name) => site.auth.users.grant('ada', { permissions: [name] })))
    expect((await site.auth.users.inspect('ada')).access.permissions).toEqual(['a', 'b', 'c', 'd'])
  })

  test('what is faulty is named, and changes nothing', async () => {
    const site = await openSite()
    const { users } = site.auth
    await site.createUser()
    const before = await eventsOf(site)

    await expect(users.create({ email: 'new@example.com', groups: ['none'] })).rejects.toThrow('no group none')
    await expect(users.grant('ada', { isStaff: true, groups: ['none'] })).rejects.toThrow('no group none')
    await expect(users.revoke('ada', { groups: ['none'] })).rejects.toThrow('no group none')
    await expect(users.grant('ada', { permissions: 'a.b' })).rejects.toThrow('Send a list')
    await expect(users.grant('nobody', {})).rejects.toThrow('no user nobody')
    await expect(users.groups.create({ name: 'a\nb' })).rejects.toThrow('not valid')
    await expect(users.groups.update('none', {})).rejects.toThrow('no group none')
    await expect(users.search({ limit: 0 })).rejects.toThrow('not valid')
    expect(await users.list()).toMatchObject([{ isStaff: false }])
    expect(await eventsOf(site)).toEqual(before)
  })
})

describe('users from code', () => {
  test('a field that the type does not declare is refused, and not dropped', async () => {
    const site = await openSite({ account: SHOPS })
    const { users } = site.auth
    await site.createUser({ userType: 'customer', fields: { age: 36 } })
    const refusal = (field) => ({ faults: [{ code: 'unknown_field', field }] })

    await expect(site.createUser({ fields: { aeg: 1 } })).rejects.toMatchObject(refusal('aeg'))
    await expect(users.update('ada', { fields: { age: 1, company: 'A' } })).rejects.toMatchObject(refusal('company'))
    expect((await users.list()).map(({ fields }) => fields.age)).toEqual([36])
    expect((await users.update('ada', { userType: 'shop', fields: { company: 'A' } })).fields.company).toBe('A')
  })

  test('fields are as a session has them, also when the declarations have changed', async () => {
    const before = await openSite({ account: { userFields: { pet: { type: 'string' } } } })
    await before.signIn(await before.createUser({ fields: { pet: 'cat' } }))
    const { users } = (await openSite({ ...before.storage, account: SHOPS })).auth

    const { user, sessions } = await users.inspect('ada')
    const others = [await users.find('ada'), await users.activate('ada'), ...(await users.list())]
    for (const { fields } of [user, ...others, ...(await users.search()).users])
      expect(fields).toEqual({ pet: 'cat', plan: 'free' })
    expect((await users.update('ada', { fields: { ...user.fields, age: 36 } })).fields.age).toBe(36)
    expect(sessions).toMatchObject([{ createdAt: expect.any(Date), lastSeenAt: expect.any(Date) }])
  })
})
