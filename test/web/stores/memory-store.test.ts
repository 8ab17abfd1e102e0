import { memoryStore } from 'postern/web'
import { expect, test } from 'vitest'
import { movableClock } from '../../support/clock.js'
import { behavesAsAStore } from './contract.js'

behavesAsAStore(memoryStore)

test('entries expire, and past maxBytes those used longest ago go', async () => {
  const clock = movableClock()
  const store = memoryStore({ maxBytes: 1024, clock: clock.now })
  const held = async () => (await Promise.all([...'abc'].map(store.get))).map(Boolean)
  for (const key of 'abc') await store.set(key, 'x'.repeat(300), { expected: undefined, ttlMs: 1000 })
  expect(await held()).toEqual([false, true, true])
  clock.advance(1)
  expect(await held()).toEqual([false, false, false])
})
