import { expect, test } from 'vitest'
import { eventually } from '../support/mailbox.ts'
import { freePort } from '../support/ports.ts'
import { VERIFY_BY_CODE } from '../support/settings.ts'
import { openSite, PASSWORD } from '../support/site.ts'
import { startSmtp } from '../support/smtp.ts'

const ADA = { email: 'ada@example.com', password: PASSWORD }
const logged = (site, pattern) =>
  eventually(() => site.logs.find(({ message }) => pattern.test(message)), `a log line like ${pattern}`)

test('mail goes by SMTP to one recipient, in text and HTML, with the login of EMAIL_URL', async () => {
  const onAuth = ({ username, password }, _, done) => done(null, password === 'p@ss/word' ? { user: username } : {})
  const { url, mailbox } = await startSmtp({ authOptional: false, onAuth })
  const emailUrl = url.replace('//', '//shop:p%40ss%2Fword@')
  const site = await openSite({
    emailUrl,
    defaultFromEmail: 'Shop <hello@example.com>',
    site: { name: 'Shop\r\nBcc: x@example.com' },
    account: VERIFY_BY_CODE,
  })
  const client = site.app()

  await client.post('auth/signup', ADA)
  const { headers, text, code } = await mailbox.next(ADA.email)

  expect(headers).toMatch(/^From: Shop <hello@example.com>/m)
  expect(headers).not.toMatch(/^Bcc/m)
  expect(text).toMatch(/text\/plain[\s\S]+text\/html/)
  expect(await client.post('auth/email/verify', { key: code })).toHaveStatus(200)
})

test('a mail server that is down fails no signup, and gets the mail when it is back', async () => {
  const port = await freePort()
  const site = await openSite({ emailUrl: `smtp://127.0.0.1:${port}`, account: VERIFY_BY_CODE })
  const client = site.app()

  expect((await client.post('auth/signup', ADA)).pendingFlow).toBe('verify_email')
  expect((await logged(site, /will be tried again/)).error.message).toContain('ECONNREFUSED')
  const { mailbox } = await startSmtp({ port })

  expect(await client.post('auth/email/verify', { key: (await mailbox.next(ADA.email)).code })).toHaveStatus(200)
})

test('a mail server that hangs holds up no request', async () => {
  const waiting = []
  const { url, mailbox } = await startSmtp({ onConnect: (_, accept) => waiting.push(accept) })
  const site = await openSite({ emailUrl: url, account: VERIFY_BY_CODE })

  expect(await site.app().post('auth/signup', ADA)).toHaveStatus(401)
  const accept = await eventually(() => waiting[0], 'a connection')
  accept()

  expect((await mailbox.next(ADA.email)).code).toBeDefined()
})

test('a recipient that does not exist is given up at once', async () => {
  const onRcptTo = (_address, _session, done) =>
    done(Object.assign(new Error('5.1.1 No such user'), { responseCode: 550 }))
  const site = await openSite({ emailUrl: (await startSmtp({ onRcptTo })).url, account: VERIFY_BY_CODE })

  await site.app().post('auth/signup', ADA)

  await logged(site, /given up/)
  expect(await site.unreadMail()).toEqual([])
})

test('smtp+tls sends nothing to a server that offers no TLS', async () => {
  const { url, mailbox } = await startSmtp()
  const site = await openSite({ emailUrl: url.replace('smtp:', 'smtp+tls:'), account: VERIFY_BY_CODE })

  await site.app().post('auth/signup', ADA)

  expect((await logged(site, /will be tried again/)).error.message).toMatch(/STARTTLS/)
  expect(mailbox.all).toEqual([])
})

test('a transport that never answers counts as failed, under the id of its request, and is tried again', async () => {
  const tries = []
  const mailTransport = (mail) => (tries.push(mail) === 1 ? new Promise(() => {}) : undefined)
  const site = await openSite({ mailTransport, limits: { sendSeconds: 0.05 } })

  const reply = await site.app().post('auth/password/request', ADA)

  expect(await logged(site, /will be tried again/)).toMatchObject({
    requestId: reply.headers.get('x-request-id'),
    error: { message: expect.stringContaining('LIMITS_SEND_SECONDS') },
  })
  await site.unreadMail()
  expect(tries).toHaveLength(2)
})

test('no text waits for mail that hangs', async () => {
  const hanging = []
  const mailTransport = () => new Promise((resolve) => hanging.push(resolve))
  const site = await openSite({ mailTransport, account: { loginMethods: ['phone'], signupFields: ['phone*'] } })
  for (let number = 0; number < 8; number++)
    await site.app().post('auth/password/request', { email: `u${number}@example.com` })
  await eventually(() => hanging.length === 8, 'every place to be taken')

  await site.app().post('auth/signup', { phone: '+31612345678' })

  expect((await site.texts.next('+31612345678')).code).toBeDefined()
  for (const release of hanging) release()
})
