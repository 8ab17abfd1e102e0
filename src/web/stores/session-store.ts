import { awaitAtMost } from '../../wire/bounded-wait.js'
import { messageOf } from '../../wire/error-message.js'
import { Outage } from '../core/failure.js'

/**
 * A key-value store for sessions, whose entries expire. A method must reject if it cannot reach its data.
 *
 * @example
 * const store: SessionStore = memoryStore()
 * await store.set('key', 'first', { expected: undefined, ttlMs: 60_000 }) // true
 * await store.set('key', 'second', { expected: undefined, ttlMs: 60_000 }) // false
 */
export interface SessionStore {
  /** Returns the key's value, or `undefined` if the key is missing or has expired. */
  get(key: string): Promise<string | undefined>
  /**
   * Atomically writes the value if the key holds `expected`, and returns whether it wrote. An `expected` of
   * `undefined` means that the key must not exist.
   */
  set(key: string, value: string, write: { expected: string | undefined; ttlMs: number }): Promise<boolean>
  /** Deletes the key. If `expected` is given, it atomically deletes only a key that holds that value. */
  delete(key: string, expected?: string): Promise<void>
}

/**
 * Wraps a store so that any failure or timeout becomes an `Outage`. The timeout is needed because Redis
 * clients queue commands while they are offline.
 */
export function timed(store: SessionStore, timeoutMs: number): SessionStore {
  async function ask<T>(call: () => Promise<T>): Promise<T> {
    const boxed = async () => ({ value: await call() })
    const response = await awaitAtMost(boxed(), timeoutMs).catch((error) => {
      throw new Outage(`the session store failed: ${messageOf(error)}`)
    })
    if (!response) throw new Outage(`the session store gave no answer within ${timeoutMs} ms`)
    return response.value
  }
  return {
    get: (key) => ask(() => store.get(key)),
    set: (key, value, write) => ask(() => store.set(key, value, write)),
    delete: (key, expected) => ask(() => store.delete(key, expected)),
  }
}
