import { expect, test } from 'vitest'
import { yieldIfBusy } from '../../../src/server/core/event-loop.js'

test('a loop of awaits that are already answered lets a timer run', async () => {
  let hasRun = false
  setTimeout(() => (hasRun = true))
  const giveUp = performance.now() + 5000
  while (!hasRun && performance.now() < giveUp) await yieldIfBusy()
  expect(hasRun).toBe(true)
})
