import { randomUUID } from 'node:crypto'
import { expect, test } from 'vitest'

/** What sessions need of any store. */
export function behavesAsAStore(open) {
  const over = (expected) => ({ expected, ttlMs: 60_000 })

  test('a write or a deletion happens only if the key holds what was expected', async () => {
    const [store, key] = [await open(), randomUUID()]
    expect(await store.set(key, 'a', over('gone'))).toBe(false)
    expect(await store.set(key, 'æ', over(undefined))).toBe(true)
    expect(await store.set(key, 'b', over(undefined))).toBe(false)
    await store.delete(key, 'other')
    expect(await store.get(key)).toBe('æ')
    await store.delete(key, 'æ')
    expect(await store.get(key)).toBeUndefined()
  })

  test('of writers who race, one wins', async () => {
    const [store, key] = [await open(), randomUUID()]
    await store.set(key, 'first', over(undefined))
    const wins = await Promise.all(['a', 'b', 'c'].map((value) => store.set(key, value, over('first'))))
    expect(wins.filter(Boolean)).toHaveLength(1)
    await store.delete(key)
    expect(await store.get(key)).toBeUndefined()
  })
}
