import { isIPv6 } from 'node:net'
import { LRUCache } from 'lru-cache'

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

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
export function networkOf(given: string): string {
  // A zone, as in fe80::1%eth0.2, may hold dots and colons of its own.
  const [address = ''] = given.split('%', 1)
  if (!isIPv6(address) || /^::ffff:\d+\./i.test(address)) return address.replace(/^::ffff:/i, '')

  // The last two groups may be written with dots (RFC 4291 §2.2).
  const undotted = address.replace(/\d+\..*/, '0:0')
  const [head = [], tail = []] = undotted.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}
