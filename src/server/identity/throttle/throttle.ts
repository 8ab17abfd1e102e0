import { LRUCache } from 'lru-cache'
import { networkOf } from '../../core/network.js'

const minute = 60_000

export interface Throttle {
  /**
   * Counts an attempt as failed from the start, so that parallel ones cannot outrun the limit, and returns a
   * function that takes it back. Undefined if the address has no attempts left this minute.
   */
  begin(address: string): (() => void) | undefined
}

export function createThrottle(failuresPerMinute: number, clock: () => number): Throttle {
  const windows = new LRUCache<string, { failures: number; readonly endsAt: number }>({
    maxSize: 50_000,
    sizeCalculation: () => 1,
  })
  return {
    begin(address) {
      const network = networkOf(address)
      const open = windows.get(network)
      const window = open && open.endsAt > clock() ? open : { failures: 0, endsAt: clock() + minute }
      windows.set(network, window)
      if (window.failures >= failuresPerMinute) return undefined
      window.failures++
      return () => window.failures--
    },
  }
}
