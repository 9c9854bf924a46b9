import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { resolveSettings } from '../../src/core/settings/resolve.ts'
import { PLAIN_SIGNUP } from '../support/settings.ts'
import { openSite, PASSWORD, SECRET_KEY } from '../support/site.ts'

const ADA = { email: 'ada@example.com', password: PASSWORD }

const DECLARATIONS = {
  fragments: {
    age: { type: 'integer', minimum: 0, required: true },
    date_of_birth: { type: 'string', format: 'date' },
    size: { type: 'string', enum: ['small', 'large'] },
    bio: { maxLength: 300, title: 'About you' },
    newsletter: { type: 'boolean', default: true },
    plan: { type: 'string', default: 'free', readOnly: true },
    risk: { type: 'number', hidden: true },
  },
  zod: {
    age: z.int().min(0),
    date_of_birth: z.iso.date().optional(),
    size: z.enum(['small', 'large']).optional(),
    bio: z.string().max(300).optional().meta({ title: 'About you' }),
    newsletter: z.boolean().default(true),
    plan: z.string().default('free').meta({ readOnly: true }),
    risk: z.number().optional().meta({ hidden: true }),
  },
}

describe.each(Object.keys(DECLARATIONS))('fields declared as %s', (kind) => {
  const open = (settings) => openSite({ ...settings, account: { ...PLAIN_SIGNUP, userFields: DECLARATIONS[kind] } })

  test('sit at the top level of the signup and of the user', async () => {
    const made = []
    const site = await open({ hooks: { afterUserCreated: ({ user }) => made.push(user.fields) } })
    const client = site.app()

    const { data } = await client.post('auth/signup', {
      ...ADA,
      age: 36,
      date_of_birth: '1990-12-10',
      plan: 'gold',
      risk: 0,
    })

    const stored = { age: 36, date_of_birth: '1990-12-10', newsletter: true, plan: 'free' }
    expect(data.user).toMatchObject({ ...stored, size: null })
    expect(data.user).not.toHaveProperty('risk')
    expect(made).toEqual([stored])
    const request = new Request(site.baseUrl, { headers: client.credentials() })
    expect((await site.auth.getSession(request)).user.fields).toEqual(stored)
  })

  test('are refused by name, all at once', async () => {
    const site = await open()
    const errorsFor = async (fields) => (await site.app().post('auth/signup', { ...ADA, ...fields })).errors

    expect(await errorsFor({ email: 'x' })).toEqual(['email:invalid', 'age:required'])
    expect(await errorsFor({ age: null, bio: 'a\0' })).toEqual(['age:required', 'bio:null_characters_not_allowed'])
    expect(await errorsFor({ age: -1, date_of_birth: '1990-02-30', size: 'huge', bio: 'x'.repeat(301) })).toEqual([
      'age:min_value',
      'date_of_birth:invalid',
      'size:invalid_choice',
      'bio:max_length',
    ])
    for (const age of [1.5, 'old', [3], true]) expect(await errorsFor({ age })).toEqual(['age:invalid'])
    expect(await site.rows('anteroom_users')).toEqual([])
  })

  test('appear as fitting inputs, and are read from a form', async () => {
    const site = await open()
    const browser = site.browser()

    const { text } = await browser.get('/accounts/signup/')
    await browser.submit('/accounts/signup/', {
      email: ADA.email,
      password1: PASSWORD,
      age: ' 0 ',
      bio: '',
      size: 'small',
    })

    expect(text).toMatch(/type="number" name="age" id="id_age" required min="0" step="1"/)
    expect(text).toMatch(/type="date" name="date_of_birth"/)
    expect(text).toMatch(/<select[^>]+name="size"[\s\S]+>Small</)
    expect(text).toMatch(/About you[\s\S]+<textarea[^>]+name="bio"/)
    expect(text).toMatch(/type="checkbox" name="newsletter"[^>]+checked/)
    expect(text).not.toMatch(/name="(plan|risk)"/)
    expect((await site.auth.users.find(1)).fields).toEqual({ age: 0, size: 'small', newsletter: false, plan: 'free' })
  })

  test('are edited one by one, and only those that are writable', async () => {
    const site = await open()
    const user = await site.createUser({ fields: { age: 36, size: 'small', plan: 'gold', risk: 7 } })
    const ada = await site.signIn(user)
    const forged = {
      plan: 'free',
      risk: 0,
      email: 'x@example.com',
      is_staff: true,
      id: 9,
      user_type: 'x',
      fields: { plan: 'x' },
    }

    const changed = await ada.patch('account/profile', { first_name: ' Ada ', bio: 'Hi', size: null, ...forged })

    expect(changed.data.user).toMatchObject({ id: user.id, email: user.email, first_name: 'Ada', age: 36, size: null })
    expect(await site.auth.users.find(user.id)).toMatchObject({ isStaff: false, userType: null })
    expect((await site.auth.users.find(user.id)).fields).toEqual({
      age: 36,
      bio: 'Hi',
      newsletter: true,
      plan: 'gold',
      risk: 7,
    })
    expect((await ada.patch('account/profile', { age: null, last_name: {} })).errors).toEqual(['last_name:invalid'])
    expect((await ada.patch('account/profile', { age: null })).errors).toEqual(['age:required'])
  })

  test('are edited on the profile page, which shows nothing hidden', async () => {
    const site = await open()
    const ada = await site.signIn(await site.createUser({ fields: { age: 36, plan: 'gold', risk: 7777.5 } }))

    const { text } = await ada.get('/accounts/profile/')
    const refused = await ada.submit('/accounts/profile/', { username: 'ada', age: '-3' })
    await ada.submit('/accounts/profile/', { username: 'ada', age: '37', last_name: 'King', plan: 'free' })

    expect(text).toMatch(/Plan[\s\S]+gold/)
    expect(text).not.toContain('7777.5')
    expect(refused.text).toContain('Use 0 or more.')
    expect(await site.auth.users.find(1)).toMatchObject({
      lastName: 'King',
      fields: { age: 37, newsletter: false, plan: 'gold' },
    })
  })
})

test('declaring the names puts them on the signup', async () => {
  const site = await openSite({
    account: { ...PLAIN_SIGNUP, userFields: { first_name: { type: 'string', required: true } } },
  })

  expect((await site.app().post('auth/signup', ADA)).errors).toEqual(['first_name:required'])
  expect((await site.app().post('auth/signup', { ...ADA, first_name: 'Ada' })).data.user.first_name).toBe('Ada')
  expect(await site.auth.users.find(1)).toMatchObject({ firstName: 'Ada', fields: {} })
})

test("a schema's own rules and words hold", async () => {
  const userFields = {
    terms: z.literal(true),
    handle: z
      .string()
      .toLowerCase()
      .refine(async (handle) => handle !== 'root', 'That one is ours.'),
    tags: z.array(z.string()).default([]),
  }
  const site = await openSite({ account: { ...PLAIN_SIGNUP, userFields } })

  const refused = await site
    .app()
    .post('auth/signup', { ...ADA, terms: false, handle: 'ROOT', tags: ['x'.repeat(5000)] })
  const signup = await site.app().post('auth/signup', { ...ADA, terms: true, handle: 'Ada', tags: ['a'] })

  expect(refused.errors).toEqual(['terms:required', 'handle:invalid', 'tags:max_length'])
  expect(refused.body.errors[1].message).toBe('That one is ours.')
  expect(signup.data.user).toMatchObject({ handle: 'ada', tags: ['a'] })
})

test('a field that is declared later has its default, and one that is dropped keeps its data', async () => {
  const before = await openSite({ account: { userFields: { pet: { type: 'string' } } } })
  const user = await before.createUser({ fields: { pet: 'cat' } })
  const after = await openSite({
    ...before.storage,
    account: { userFields: { plan: { type: 'string', default: 'free' } } },
  })

  const { data } = await (await after.signIn(user)).patch('account/profile', { first_name: 'Ada' })

  expect([data.user.plan, data.user.pet]).toEqual(['free', undefined])
  expect((await before.auth.users.find(user.id)).fields).toEqual({ pet: 'cat' })
})

test('a field stays closed to clients wherever its schema says so', async () => {
  const userFields = {
    plan: z.string().meta({ readOnly: true }).nullish(),
    score: z.int().meta({ hidden: true }).nullable().default(null),
    rank: z.string().meta({ id: 'Rank', readOnly: true, widget: 'stars' }).optional(),
    tier: { anyOf: [{ type: 'string', readOnly: true }, { type: 'null' }], 'x-widget': 'stars' },
  }
  const site = await openSite({ account: { userFields } })
  const user = await site.createUser()

  const sent = { plan: 'gold', score: 9, rank: 'top', tier: 'gold' }
  const { data } = await (await site.signIn(user)).patch('account/profile', sent)

  expect(data.user).toMatchObject({ plan: null, rank: null, tier: null })
  expect(data.user).not.toHaveProperty('score')
  expect((await site.auth.users.find(user.id)).fields).toEqual({ score: null })
})

test.each([
  [{ is_staff: { type: 'boolean' } }, /ACCOUNT_USER_FIELDS\.is_staff .*taken by a built-in/],
  [{ 'a b': { type: 'string' } }, /starts with a letter/],
  [{ born: { type: 'date' } }, /"date" is not a type of JSON Schema/],
  [{ born: z.date() }, /z\.iso\.date/],
  [{ age: { type: 'integer', default: 'old' } }, /default does not fit/],
  [{ age: 'integer' }, /JSON Schema fragments/],
  [{ age: z3.number().int() }, /age is "a schema".*zod@4/],
  [{ plan: { type: 'string', read_only: true } }, /"read_only" is not a keyword; use "readOnly"/],
  [{ plan: { type: 'string', requierd: true } }, /use "required"/],
  [{ plan: { type: 'string', serverOnly: true } }, /"serverOnly" is not a keyword of JSON Schema/],
  [{ plan: { type: 'string', required: 'true' } }, /"required" is true or false/],
  [{ plan: { type: 'string', hidden: 'no' } }, /"hidden" is true or false/],
  [{ tags: { type: 'array', items: { maxlength: 3 } } }, /use "maxLength"/],
  [{ plan: z.string().meta({ readonly: true }).nullable() }, /use "readOnly"/],
  [{ team: z.object({ role: z.string().meta({ readOnly: true }) }) }, /not for a part of one/],
])('a faulty declaration stops the start, case %#', (userFields, message) => {
  expect(() =>
    resolveSettings({ secretKey: SECRET_KEY, baseUrl: 'http://localhost', account: { userFields } }),
  ).toThrow(message)
})
