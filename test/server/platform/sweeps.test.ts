import { expect, test } from 'vitest'
import { runBatches } from '../../../src/server/platform/outbox/sweeps.js'

test('a sweep hands back what is left after its batches, and stops when it is done or aborted', async () => {
  const countDown = async (left) => (left > 0 ? left - 1 : undefined)
  const { signal } = new AbortController()
  expect(await runBatches(2, { batches: 2, signal }, countDown)).toBe(0)
  expect(await runBatches(2, { batches: 9, signal }, countDown)).toBeUndefined()
  await expect(runBatches(2, { batches: 9, signal: AbortSignal.abort() }, countDown)).rejects.toThrow(
    'aborted',
  )
})
