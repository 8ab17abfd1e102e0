import { isRecord, type OptionRule } from '../../wire/options.js'

/** Persists a user's tokens, for example in a keychain. The values are secrets. A `Map` fits this interface. */
export interface TokenStore {
  /** Returns the key's value, if it has one. Like the other methods, it may be asynchronous. */
  get(key: string): string | null | undefined | Promise<string | null | undefined>
  /** Saves the value under the key. */
  set(key: string, value: string): unknown
  /** Removes the key. */
  delete(key: string): unknown
  /** Runs `work` under a lock on `key` across processes, so that a one-time refresh token is sent only once. */
  lock?<T>(key: string, work: () => Promise<T>): Promise<T>
}

export const tokenStore: OptionRule = {
  expected: 'a token store, with get, set and delete',
  accepts: (value) =>
    isRecord(value) && ['get', 'set', 'delete'].every((name) => typeof value[name] === 'function'),
}

interface WebStorage {
  getItem(key: string): string | null
  setItem(key: string, value: string): void
  removeItem(key: string): void
}

interface WebLocks {
  request<T>(name: string, work: () => Promise<T>): Promise<T>
}

/**
 * Keeps tokens in a browser's `sessionStorage` or `localStorage`, where any script of the page can read them.
 * Tabs take turns to refresh.
 */
export function webTokenStore(storage: WebStorage): TokenStore {
  if (typeof storage?.getItem !== 'function') {
    throw new TypeError('webTokenStore: expected sessionStorage or localStorage')
  }
  const locks = (globalThis as { navigator?: { locks?: WebLocks } }).navigator?.locks
  const named = (key: string) => `postern.${key}`
  return {
    get: (key) => storage.getItem(named(key)),
    set: (key, value) => storage.setItem(named(key), value),
    delete: (key) => storage.removeItem(named(key)),
    lock: (key, work) => (locks ? locks.request(named(key), work) : work()),
  }
}
