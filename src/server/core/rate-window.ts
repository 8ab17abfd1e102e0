import { LRUCache } from 'lru-cache'

const MAX_KEYS = 50_000

export type RateDecision =
  { readonly allowed: true; refund(): void } | { readonly allowed: false; readonly retryAfterSeconds: number }

/**
 * Returns a function that allows each key `limit` uses in a fixed window of `seconds`. The counts are in this
 * node's memory, and the key that was used least recently is forgotten first.
 */
export function createRateWindow(limit: number, seconds: number, clock: () => number) {
  // With `max`, the cache would allocate all of its slots at start-up.
  const windows = new LRUCache<string, { used: number; readonly endsAt: number }>({
    maxSize: MAX_KEYS,
    sizeCalculation: () => 1,
  })

  return (key: string): RateDecision => {
    const now = clock()
    const open = windows.get(key)
    const window = open && open.endsAt > now ? open : { used: 0, endsAt: now + seconds * 1000 }
    windows.set(key, window)
    if (window.used >= limit)
      return { allowed: false, retryAfterSeconds: Math.ceil((window.endsAt - now) / 1000) }
    window.used++
    return { allowed: true, refund: () => window.used-- }
  }
}
