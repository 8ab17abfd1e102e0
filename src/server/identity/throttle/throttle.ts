import { networkOf } from '../../core/network.js'
import { createRateWindow } from '../../core/rate-window.js'

export interface Throttle {
  /**
   * Counts an attempt as failed before it runs, so that parallel attempts cannot exceed the limit. Returns a
   * function to call if the attempt succeeds, or `undefined` if the network has no attempts left this minute.
   */
  begin(ipAddress: string): (() => void) | undefined
}

export function createThrottle(failuresPerMinute: number, clock: () => number): Throttle {
  const count = createRateWindow(failuresPerMinute, 60, clock)
  return {
    begin(ipAddress) {
      const decision = count(networkOf(ipAddress))
      return decision.allowed ? decision.refund : undefined
    },
  }
}
