import { expect, test } from 'vitest'
import { createLookupCache } from '../../../../src/server/identity/clients/lookup-cache.js'

/** Returns a cache over a source that knows the keys that begin with "real", and the keys that were loaded. */
function counting(valueFor = (key) => key) {
  const loads = []
  const cache = createLookupCache(async (key) => {
    loads.push(key)
    return key.startsWith('real') ? valueFor(key) : undefined
  })
  return { cache, loads }
}

/** Returns a cache whose loads end when the test says so. */
function heldBack() {
  const loads = []
  const cache = createLookupCache(() => new Promise((resolve, reject) => loads.push({ resolve, reject })))
  return { cache, loads }
}

test('a flood of unknown keys evicts only unknown keys', async () => {
  const { cache, loads } = counting()
  await cache.get('real')
  for (let number = 0; number < 20_000; number++) await cache.get(`unknown${number}`)
  loads.length = 0
  for (const key of ['real', 'unknown19999', 'unknown0']) await cache.get(key)
  expect(loads).toEqual(['unknown0'])
})

test.each([
  ['many', 5001, 'small'],
  ['large', 11, 'x'.repeat(1_000_000)],
])('the least recently used of %s values is evicted', async (_, count, value) => {
  const { cache } = counting(() => value)
  for (let number = 0; number < count; number++) await cache.get(`real${number}`)
  expect(cache.peek('real0')).toBeUndefined()
  expect(cache.peek(`real${count - 1}`)).toBe(value)
})

test('concurrent misses share one load', async () => {
  const { cache, loads } = counting()
  expect(await Promise.all(['real', 'x', 'real', 'x'].map(cache.get))).toEqual([
    'real',
    undefined,
    'real',
    undefined,
  ])
  expect(loads).toEqual(['real', 'x'])
})

test.each([
  ['its key', ['key'], 'stale'],
  ['its key', ['key'], undefined],
  ['all keys', undefined, 'stale'],
])('a load that began before %s was forgotten is neither shared nor kept', async (_, keys, stale) => {
  const { cache, loads } = heldBack()
  const early = cache.get('key')
  cache.forget(keys)
  const late = cache.get('key')
  loads[1].resolve('fresh')
  expect(await late).toBe('fresh')
  loads[0].resolve(stale)
  await early
  expect(await cache.get('key')).toBe('fresh')
  expect(loads).toHaveLength(2)
})

test('a failed load fails all who wait for it, and is tried again', async () => {
  const { cache, loads } = heldBack()
  const waiting = Promise.allSettled([cache.get('key'), cache.get('key')])
  loads[0].reject(new Error('outage'))
  expect((await waiting).map(({ status }) => status)).toEqual(['rejected', 'rejected'])
  const next = cache.get('key')
  loads[1].resolve('found')
  expect(await next).toBe('found')
})
