import { LRUCache } from 'lru-cache'
import { callback, checkOptions, optional, wholeNumber } from '../../wire/options.js'
import type { SessionStore } from './session-store.js'

export interface MemoryStoreOptions {
  /** Past this size, the least recently used sessions are dropped. Default: 128 MiB. */
  readonly maxBytes?: number | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

const ENTRY_OVERHEAD_BYTES = 128

/**
 * Keeps sessions in memory, so they are lost when the process ends. This is the default store.
 *
 * @example
 * webLogin({ authority, clientId, clientSecret, baseUrl, store: memoryStore({ maxBytes: 2 ** 29 }) })
 */
export function memoryStore(options: MemoryStoreOptions = {}): SessionStore {
  checkOptions('memoryStore', options, {
    maxBytes: optional(wholeNumber('bytes', 1024, 2 ** 40)),
    clock: optional(callback),
  })
  const { maxBytes = 128 * 2 ** 20, clock = Date.now } = options
  const entries = new LRUCache<string, { value: string; expiresAt: number }>({ maxSize: maxBytes })

  function read(key: string): string | undefined {
    const entry = entries.get(key)
    if (entry && clock() < entry.expiresAt) return entry.value
    entries.delete(key)
    return undefined
  }

  return {
    get: async (key) => read(key),
    async set(key, value, { expected, ttlMs }) {
      if (read(key) !== expected) return false
      const size = key.length + value.length + ENTRY_OVERHEAD_BYTES
      if (size > maxBytes) throw new RangeError(`an entry of ${size} bytes exceeds "maxBytes"`)
      entries.set(key, { value, expiresAt: clock() + ttlMs }, { size })
      return true
    },
    async delete(key, expected) {
      if (expected === undefined || read(key) === expected) entries.delete(key)
    },
  }
}
