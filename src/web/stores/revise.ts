import { Outage } from '../core/failure.js'
import type { SessionStore } from './session-store.js'

const MOST_CONFLICTS = 100

export interface Revision<T> {
  readonly text: string
  readonly ttlMs: number
  readonly result: T
}

interface WaitingChange {
  /** Is called again after a conflict. The last call's result is the one that counts. */
  apply(current: string | undefined): Revision<unknown> | undefined
  resolve(): void
  reject(error: unknown): void
}

/** For each entry that this process is revising, the changes that wait for the next write. */
const queues = new WeakMap<SessionStore, Map<string, WaitingChange[]>>()

/**
 * Reads, changes and writes an entry, and retries after a conflicting write. If `change` returns `undefined`,
 * it writes nothing. Changes that arrive together share one read and one write. If they raced instead, each
 * round would have one winner, and a hundred requests would make ten thousand calls.
 */
export function revise<T>(
  store: SessionStore,
  key: string,
  change: (current: string | undefined) => Revision<T> | undefined,
): Promise<T | undefined> {
  const byKey = queues.get(store) ?? new Map<string, WaitingChange[]>()
  queues.set(store, byKey)

  async function drain(queue: WaitingChange[]): Promise<void> {
    byKey.set(key, queue)
    while (queue.length > 0) {
      const batch = queue.splice(0)
      try {
        await writeTogether(store, key, batch)
        for (const { resolve } of batch) resolve()
      } catch (error) {
        for (const { reject } of batch) reject(error)
      }
    }
    byKey.delete(key)
  }

  return new Promise((resolve, reject) => {
    let revision: Revision<T> | undefined
    const waiting: WaitingChange = {
      apply(current) {
        revision = change(current)
        return revision
      },
      resolve: () => resolve(revision?.result),
      reject,
    }
    const queue = byKey.get(key)
    if (queue) queue.push(waiting)
    else void drain([waiting])
  })
}

async function writeTogether(store: SessionStore, key: string, batch: readonly WaitingChange[]) {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const expected = await store.get(key)
    let last: Revision<unknown> | undefined
    for (const { apply } of batch) last = apply(last?.text ?? expected) ?? last
    if (!last || (await store.set(key, last.text, { expected, ttlMs: last.ttlMs }))) return
  }
  throw new Outage(`the session store turned down ${MOST_CONFLICTS} conditional writes in a row`)
}
