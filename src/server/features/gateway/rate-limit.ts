import type { Principal } from '../../../policy/index.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { networkOf } from '../../core/network.js'
import { createRateWindow } from '../../core/rate-window.js'

/** Counts a request. Returns the seconds that its caller must wait, or 0 if the request may pass. */
export type RateLimit = (principal: Principal, ipAddress: string) => number

export function createRateLimit(limit: GatewaySettings['rateLimit'], clock: () => number): RateLimit {
  if (!limit) return () => 0
  // There are two windows, so that anonymous callers from many networks cannot evict a known caller's count.
  const countKnown = createRateWindow(limit.requests, limit.seconds, clock)
  const countAnonymous = createRateWindow(limit.requests, limit.seconds, clock)

  return ({ kind, issuer, subject, clientId }, ipAddress) => {
    const decision =
      kind === 'anonymous'
        ? countAnonymous(networkOf(ipAddress.slice(0, 64)))
        : countKnown(JSON.stringify([kind, issuer, subject ?? clientId]))
    return decision.allowed ? 0 : decision.retryAfterSeconds
  }
}
