import type { Settings } from '../../config/schema/settings.js'
import { OAuthError } from '../../core/oauth-error.js'
import { createThrottle } from './throttle.js'

/**
 * Anybody can act as a public client, so the rate of its device codes, pushed requests and DPoP ids is
 * limited. They all expire, so this also limits the number of stored rows.
 */
export interface AnonymousWrites {
  /** Counts one write, or throws if a limit is reached. Returns a function that undoes the count. */
  admit(ipAddress: string): () => void
}

export function createAnonymousWrites(limits: Settings['limits'], clock: () => number): AnonymousWrites {
  const byNetwork = createThrottle(limits.anonymousWritesPerMinute, clock)
  const inAll = createThrottle(limits.allAnonymousWritesPerMinute, clock)

  return {
    admit(ipAddress) {
      const refundNetwork = byNetwork.begin(ipAddress)
      if (!refundNetwork) throw tooMany('anonymousWritesPerMinute')
      const refundTotal = inAll.begin('everyone')
      if (!refundTotal) throw tooMany('allAnonymousWritesPerMinute')

      return () => {
        refundNetwork()
        refundTotal()
      }
    },
  }
}

const tooMany = (limit: keyof Settings['limits']) =>
  new OAuthError('temporarily_unavailable', `too many requests from public clients (limits.${limit})`, {
    status: 429,
    headers: { 'retry-after': '60' },
  })
