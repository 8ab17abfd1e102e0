import { type Join, shareWork } from './runtime/shared-work.js'

/** Lets concurrent callers with the same key share one run of `task`. Neither a result nor a failure is cached. */
export function singleFlightByKey<Key, T>(task: (key: Key) => Promise<T>): (key: Key) => Promise<T> {
  const running = new Map<Key, Join<T>>()

  return function run(key): Promise<T> {
    const joined = running.get(key)
    if (joined) return joined()

    const leave = () => running.get(key) === join && running.delete(key)
    const work = task(key).finally(leave)
    const join = shareWork(work, () => {
      leave()
      return run(key)
    })
    running.set(key, join)
    return work
  }
}

/** Lets concurrent callers share one run of `task`. */
export function singleFlight<T>(task: () => Promise<T>): () => Promise<T> {
  const run = singleFlightByKey<undefined, T>(() => task())
  return () => run(undefined)
}
