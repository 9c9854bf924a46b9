import { describe, expect, test } from 'vitest'
import { giveTotp } from '../support/authenticators.ts'
import { GRACE, openSiteWithProvider } from '../support/provider.ts'
import { LOGIN_BY_CODE, RESET_BY_CODE } from '../support/settings.ts'
import { openSite, PASSWORD } from '../support/site.ts'

const { email: CLAIMED } = GRACE
const PHONE = '+31612345678'
const NEW_PASSWORD = 'quiet-harbour-93'

async function logInByCode(site, client, email = CLAIMED) {
  await client.post('auth/code/request', { email })
  return client.post('auth/code/confirm', await site.mailbox.next(email))
}

async function reset(site, client, email = CLAIMED) {
  await client.post('auth/password/request', { email })
  const { code, key } = await site.mailbox.next(email)
  return client.post('auth/password/reset', { key: code ?? key, password: NEW_PASSWORD })
}

async function logInByLink(site, browser) {
  await site.browser().post('auth/code/request', { email: CLAIMED })
  return browser.submit((await site.mailbox.next(CLAIMED)).link)
}

async function addressesOf(site) {
  return (await site.rows('anteroom_email_addresses')).map(({ email }) => email).sort()
}

async function addUnverified(site, client, email = CLAIMED) {
  expect(await client.post('account/email', { email })).toHaveStatus(200)
  await site.mailbox.next(email)
}

describe.each([
  ['a login code', {}, logInByCode],
  ['a login link', { loginByCodeLink: true }, logInByLink],
  ['a reset link', {}, reset],
  ['a reset code', RESET_BY_CODE, reset],
  ['a provider', {}, (_, client, __, idp) => idp.byToken(client)],
])('%s through an unverified address', (_, rules, prove) => {
  async function openWithSecondAddress() {
    const socialaccount = { emailAuthentication: true }
    const account = { ...LOGIN_BY_CODE, ...rules }
    const { site, idp } = await openSiteWithProvider({ account, socialaccount })
    const holder = await site.createUser()
    const browser = await site.signIn(holder)
    await addUnverified(site, browser)
    return { site, holder, browser, proveIn: (client) => prove(site, client, CLAIMED, idp) }
  }

  test('leaves the earlier holder no address to come back through', async () => {
    const { site, holder, browser, proveIn } = await openWithSecondAddress()
    await addUnverified(site, browser, 'spare@example.com')

    await proveIn(site.browser())

    expect(await addressesOf(site)).toEqual([CLAIMED])
    expect(await site.auth.users.find(holder.id)).toMatchObject({ email: CLAIMED })
    await site.app().post('auth/password/request', { email: holder.email })
    expect((await site.mailbox.next(holder.email)).subject).toContain('No account')
  })

  test('takes no address from an account that a second factor guards', async () => {
    const { site, holder, proveIn } = await openWithSecondAddress()
    await giveTotp(site, holder)
    const reader = site.browser()

    await proveIn(reader)

    expect(await reader.isSignedIn()).toBe(false)
    expect(await addressesOf(site)).toEqual([holder.email, CLAIMED])
  })

  // Someone who is logged in cannot ask for a login code.
  if (prove === logInByCode) return

  test('takes nothing from someone who is logged in to that account', async () => {
    const { site, holder, browser, proveIn } = await openWithSecondAddress()

    await proveIn(browser)

    expect(await addressesOf(site)).toEqual([holder.email, CLAIMED])
    expect(await site.auth.users.find(holder.id)).toMatchObject({ email: holder.email, hasPassword: true })
  })
})

test('a password that was set through a mailbox outlasts the next proof of it', async () => {
  const { site, idp } = await openSiteWithProvider({ account: LOGIN_BY_CODE })
  await site.createUser({ email: CLAIMED, isEmailVerified: false })
  await reset(site, site.app())
  const owner = await site.signIn({ email: CLAIMED, password: NEW_PASSWORD })
  await idp.byToken(owner, GRACE, { process: 'connect' })

  await reset(site, site.app())
  const login = await logInByCode(site, site.app())

  expect(login.data.user.has_usable_password).toBe(true)
  expect(await site.rows('anteroom_social_accounts')).toHaveLength(1)
})

test.each([false, true])(
  'a reset drops an address that an intruder began to add (change mode: %s)',
  async (changeEmail) => {
    const site = await openSite({ account: { changeEmail } })
    const ada = await site.createUser()
    await addUnverified(site, await site.signIn(ada), 'intruder@example.com')

    await reset(site, site.app(), ada.email)

    await site.app().post('auth/password/request', { email: 'intruder@example.com' })
    expect((await site.mailbox.next('intruder@example.com')).subject).toContain('No account')
    expect(await addressesOf(site)).toEqual([ada.email])
  },
)

describe('a texted code to an unverified number', () => {
  async function claim(emailVerification) {
    const account = { ...LOGIN_BY_CODE, loginMethods: ['phone', 'email'], signupFields: ['email*', 'phone'] }
    const site = await openSite({ account: { ...account, emailVerification } })
    const holder = await site.createUser({ phone: PHONE })
    const client = site.app()
    await client.post('auth/code/request', { phone: PHONE })
    return { site, holder, client, login: await client.post('auth/code/confirm', await site.texts.next(PHONE)) }
  }

  test('leaves the earlier holder no address either', async () => {
    const { site, login } = await claim('optional')

    expect(login).toHaveStatus(200)
    expect(await addressesOf(site)).toEqual([])
  })

  test('has the address verified anew, where no login does without one', async () => {
    const { site, holder, client, login } = await claim('mandatory')
    expect(login.pendingFlow).toBe('verify_email')

    await client.post('auth/email/verify', await site.mailbox.next(holder.email))

    await client.post('auth/code/request', { phone: PHONE })
    expect(await client.post('auth/code/confirm', await site.texts.next(PHONE))).toHaveStatus(200)
  })
})

test('a password alone puts no number on an account that has a second factor', async () => {
  const site = await openSite({ account: { signupFields: ['email*', 'phone*', 'password1*'] } })
  const ada = await site.createUser()
  const { recoveryCodes } = await giveTotp(site, ada)
  const client = site.app()
  await client.post('auth/login', { email: ada.email, password: PASSWORD })
  await client.post('account/phone', { phone: PHONE })

  expect((await client.post('auth/phone/verify', await site.texts.next(PHONE))).pendingFlow).toBe('mfa_authenticate')
  expect(await site.auth.users.find(ada.id)).toMatchObject({ phone: null })

  await client.post('auth/2fa/authenticate', { code: recoveryCodes.pop() })
  expect((await client.get('account/phone')).data).toEqual([{ phone: PHONE, verified: true }])
})

test('a claim through an address leaves its number to an account that a second factor guards', async () => {
  const site = await openSite({ account: { loginMethods: ['phone', 'email'], signupFields: ['email*', 'phone'] } })
  const owner = await site.createUser({ email: CLAIMED, isEmailVerified: false, phone: PHONE })
  await giveTotp(site, owner)

  await reset(site, site.app())

  expect((await site.auth.users.auditLog({ event: 'user.claimed' })).length).toBe(1)
  expect((await site.auth.users.find(owner.id)).phone).toBe(PHONE)
})

test('a reset link is dead once its address has left the account, even if nothing voided it', async () => {
  const site = await openSite()
  const ada = await site.createUser()
  await site.auth.users.saveEmail(ada.id, { email: CLAIMED })
  await site.app().post('auth/password/request', { email: CLAIMED })
  const { key } = await site.mailbox.next(CLAIMED)
  await site.db.deleteFrom('anteroom_email_addresses').where('email', '=', CLAIMED).execute()

  expect((await site.app().post('auth/password/reset', { key, password: NEW_PASSWORD })).errors).toEqual([
    'key:invalid_password_reset',
  ])
  expect(await addressesOf(site)).toEqual([ada.email])
  await site.signIn(ada)
})
