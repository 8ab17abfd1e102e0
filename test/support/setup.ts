import { afterAll, afterEach, beforeEach } from 'vitest'
import { closeChromium } from './browser.js'
import { setTestHasEnded } from './sqlite-closing.js'

beforeEach(() => setTestHasEnded(false))
// This runs before the handlers of `onTestFinished`, which close the test's servers.
afterEach(() => setTestHasEnded(true))

afterAll(async () => {
  setTestHasEnded(false)
  await closeChromium()
})
