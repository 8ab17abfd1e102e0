import { LRUCache } from 'lru-cache'

export interface LookupCache<Value> {
  /** Concurrent misses of one key share a load. A load that fails is not remembered. */
  get(key: string): Promise<Value | undefined>
  /** Returns a value only if it is in memory. */
  peek(key: string): Value | undefined
  /** Forgets these keys, or else all keys. A load that is under way may be stale, so its result is not kept. */
  forget(keys?: readonly string[]): void
}

const mostFound = 5000
const mostUnknown = 5000
/** This bounds the found values by the length of their JSON, because a client can be large. */
const mostCharacters = 10_000_000

/**
 * Remembers what `load` finds, if `isKept` says so. Unknown keys are kept apart, so that a flood of them evicts nothing
 * that exists.
 */
export function createLookupCache<Value extends NonNullable<unknown>>(
  load: (key: string) => Promise<Value | undefined>,
  isKept: (value: Value) => boolean = () => true,
): LookupCache<Value> {
  // The bounds are sizes, because `max` would allocate room for every entry at the start.
  const found = new LRUCache<string, Value>({
    maxSize: mostCharacters,
    sizeCalculation: (value) => Math.max(JSON.stringify(value).length, mostCharacters / mostFound),
  })
  const unknown = new LRUCache<string, true>({ maxSize: mostUnknown, sizeCalculation: () => 1 })
  const loading = new Map<string, Promise<Value | undefined>>()

  async function loadAndKeep(key: string): Promise<Value | undefined> {
    const loaded = load(key)
    loading.set(key, loaded)
    const isCurrent = () => loading.get(key) === loaded
    try {
      const value = await loaded
      if (!isCurrent()) return value
      if (value === undefined) unknown.set(key, true)
      else if (isKept(value)) found.set(key, value)
      return value
    } finally {
      if (isCurrent()) loading.delete(key)
    }
  }

  return {
    async get(key) {
      const value = found.get(key)
      if (value !== undefined || unknown.get(key)) return value
      // The key is copied, because a slice of a request's body would keep the whole body in memory.
      return loading.get(key) ?? loadAndKeep(structuredClone(key))
    },
    peek: (key) => found.get(key),
    forget(keys) {
      for (const map of [found, unknown, loading]) {
        if (keys) for (const key of keys) map.delete(key)
        else map.clear()
      }
    },
  }
}
