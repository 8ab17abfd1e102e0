import { messageOf, Outage } from '../core/failure.js'
import { within } from '../core/within.js'

/**
 * Where sessions live: texts that expire. A method that cannot reach its data must reject.
 *
 * @example
 * const store: SessionStore = memoryStore()
 * await store.set('key', 'first', { expected: undefined, ttlMs: 60_000 }) // true
 * await store.set('key', 'second', { expected: undefined, ttlMs: 60_000 }) // false
 */
export interface SessionStore {
  get(key: string): Promise<string | undefined>
  /** In one atomic step: writes only if the key holds `expected` (nothing, for `undefined`), and says whether. */
  set(key: string, value: string, write: { expected: string | undefined; ttlMs: number }): Promise<boolean>
  /** With `expected`, deletes only if the key holds that, in one atomic step. */
  delete(key: string, expected?: string): Promise<void>
}

const MOST_CONFLICTS = 100

/** The same store, but any failure is an `Outage`, and so is silence: Redis clients queue while offline. */
export function timed(store: SessionStore, timeoutMs: number): SessionStore {
  async function ask<T>(call: () => Promise<T>): Promise<T> {
    const boxed = async () => ({ value: await call() })
    const answer = await within(timeoutMs, boxed()).catch((error) => {
      throw new Outage(`the session store failed: ${messageOf(error)}`)
    })
    if (!answer) throw new Outage(`the session store gave no answer within ${timeoutMs} ms`)
    return answer.value
  }
  return {
    get: (key) => ask(() => store.get(key)),
    set: (key, value, write) => ask(() => store.set(key, value, write)),
    delete: (key, expected) => ask(() => store.delete(key, expected)),
  }
}

export interface Revision<T> {
  readonly text: string
  readonly ttlMs: number
  readonly result: T
}

/** Reads, changes and writes, starting again if another writer came between. `undefined` writes nothing. */
export async function revise<T>(
  store: SessionStore,
  key: string,
  change: (current: string | undefined) => Revision<T> | undefined,
): Promise<T | undefined> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const expected = await store.get(key)
    const next = change(expected)
    if (!next || (await store.set(key, next.text, { expected, ttlMs: next.ttlMs }))) return next?.result
  }
  throw new Outage(`the session store turned down ${MOST_CONFLICTS} conditional writes in a row`)
}
