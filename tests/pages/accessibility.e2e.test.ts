import { expect, test } from 'vitest'
import { axeFor, openTab, WCAG_AA } from '../support/chromium.ts'
import { BOOTSTRAP, serveLeg, showReply, TOUR } from './tour.ts'

const NARROWEST = 320

/** The pages have no frames, so axe needs no second tab, which is most of its cost. */
async function findViolations(axe) {
  const { violations } = await axe.analyze()
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))
}

/** Text that is squeezed into a column of a few letters fits the screen, and still cannot be read. */
function findSqueezed() {
  const boxes = [...document.querySelectorAll('main :is(dt, dd, p, label, h1, h2):not([aria-hidden] *)')]
  return boxes
    .filter((box) => box.offsetWidth > 0 && box.offsetHeight > 2 * box.offsetWidth)
    .map((box) => box.textContent)
}

async function checkLeg(testContext, leg, settings) {
  const tab = await openTab(testContext, { reducedMotion: 'reduce' })
  const complaints = []
  tab.on('pageerror', (error) => complaints.push(error.message))
  tab.on('console', (message) => {
    if (!message.location().url.endsWith('/favicon.ico')) complaints.push(message.text())
  })

  for await (const [name, reply] of TOUR[leg].walk(await serveLeg(leg, settings))) {
    await tab.emulateMedia({ colorScheme: 'light' })
    await tab.setViewportSize({ width: 1100, height: 800 })
    await showReply(tab, reply)
    expect.soft(await findViolations(axeFor(tab).withTags(WCAG_AA)), name).toEqual([])

    await tab.emulateMedia({ colorScheme: 'dark' })
    await tab.setViewportSize({ width: NARROWEST, height: 800 })
    const byLooks = axeFor(tab).withRules(['color-contrast', 'link-in-text-block', 'target-size'])
    expect.soft(await findViolations(byLooks), `${name}, dark on a phone`).toEqual([])
    expect.soft(await tab.evaluate(() => document.documentElement.scrollWidth), name).toBe(NARROWEST)
    expect.soft(await tab.evaluate(findSqueezed), name).toEqual([])
    expect.soft(complaints.splice(0), name).toEqual([])
  }
}

test.for(Object.keys(TOUR))(
  'the pages of %s are accessible, fit a phone and obey their policy',
  { timeout: 180_000 },
  (leg, testContext) => checkLeg(testContext, leg),
)

test('so do the account pages of the Bootstrap example', { timeout: 180_000 }, (testContext) =>
  checkLeg(testContext, 'account', BOOTSTRAP),
)
