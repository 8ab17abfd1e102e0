import { LRUCache } from 'lru-cache'
import type { Principal } from '../../../policy/index.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { networkOf } from '../../core/network.js'

const MOST_CALLERS = 50_000

/** Counts a request, and gives the seconds that its caller must wait first: 0 if it may pass. */
export type RateLimit = (principal: Principal, address: string) => number

export function createRateLimit(limit: GatewaySettings['rateLimit'], clock: () => number): RateLimit {
  if (!limit) return () => 0
  const { requests, seconds } = limit

  function createCounter() {
    const windows = new LRUCache<string, { used: number; readonly endsAt: number }>({ max: MOST_CALLERS })
    return (caller: string) => {
      const now = clock()
      const open = windows.get(caller)
      const window = open && open.endsAt > now ? open : { used: 0, endsAt: now + seconds * 1000 }
      windows.set(caller, window)
      return ++window.used > requests ? Math.ceil((window.endsAt - now) / 1000) : 0
    }
  }

  // Apart, so that strangers from many addresses cannot push a known caller's count out.
  const [countKnown, countStranger] = [createCounter(), createCounter()]
  return ({ kind, issuer, subject, clientId }, address) =>
    kind === 'anonymous'
      ? countStranger(networkOf(address.slice(0, 64)))
      : countKnown(JSON.stringify([kind, issuer, subject ?? clientId]))
}
