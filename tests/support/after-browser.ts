import { afterAll } from 'vitest'
import { closeChromium } from './chromium.ts'

// A setup file runs anew for each test file, while the modules that it imports stay loaded.
afterAll(closeChromium)
