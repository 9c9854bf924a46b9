import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const MATCHERS = 'tests/support/matchers.ts'
// Each test has a site of its own. Loading the source anew for each file would take longer than most tests.
const shared = { isolate: false, testTimeout: 60_000, hookTimeout: 60_000 }

export default defineConfig({
  test: {
    globalSetup: 'tests/support/setup.ts',
    reporters: ['default', './tests/support/skips-reporter.ts'],
    // Tests mostly wait for databases and browsers, so no core is left free as Vitest would.
    maxWorkers: Math.min(availableParallelism(), 8),
    projects: [
      {
        test: {
          ...shared,
          name: 'sites',
          include: ['tests/**/*.test.ts'],
          exclude: ['**/*.e2e.test.ts'],
          setupFiles: MATCHERS,
        },
      },
      {
        test: {
          ...shared,
          name: 'e2e',
          include: ['tests/**/*.e2e.test.ts'],
          setupFiles: [MATCHERS, 'tests/support/after-browser.ts'],
        },
      },
    ],
  },
})
