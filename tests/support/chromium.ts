import AxeBuilder from '@axe-core/playwright'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { CHROMIUM, needs } from './services.ts'

export const WCAG_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa']

let launching = null

export async function closeChromium() {
  const browser = await launching
  launching = null
  await browser?.close()
}

/** A tab in a fresh profile, until the test ends. `options` are Playwright's for a context. Skips without Chromium. */
export async function openTab(testContext, options = {}) {
  needs(testContext, 'chromium')
  launching ??= chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] })
  const profile = await (await launching).newContext(options)
  onTestFinished(() => profile.close())
  return profile.newPage()
}

/** Gives the tab a built-in authenticator that verifies its user. */
export async function addAuthenticator(tab) {
  const devtools = await tab.context().newCDPSession(tab)
  await devtools.send('WebAuthn.enable')
  const { authenticatorId } = await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  })
  return { forgetKeys: () => devtools.send('WebAuthn.clearCredentials', { authenticatorId }) }
}

/** The legacy mode opens no second tab for each check. It cannot see into frames of other origins, and no page has one. */
export function axeFor(tab) {
  return new AxeBuilder({ page: tab }).setLegacyMode()
}

export async function expectAccessible(tab) {
  const { violations } = await axeFor(tab).withTags(WCAG_AA).analyze()
  const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))
  expect(found, tab.url()).toEqual([])
}
