import type { Settings } from '../../config/schema/settings.js'
import { OAuthError } from '../../core/oauth-error.js'
import { createThrottle } from './throttle.js'

/**
 * Anybody can speak as a public client, so its device codes, pushed requests and DPoP ids are rationed. They all
 * expire, which turns a bound on the rate into one on the rows.
 */
export interface AnonymousWrites {
  /** Counts one, or refuses. Returns a function that takes it back. */
  admit(address: string): () => void
}

export function createAnonymousWrites(limits: Settings['limits'], clock: () => number): AnonymousWrites {
  const byNetwork = createThrottle(limits.anonymousWritesPerMinute, clock)
  const inAll = createThrottle(limits.allAnonymousWritesPerMinute, clock)

  return {
    admit(address) {
      const returnOwn = byNetwork.begin(address)
      if (!returnOwn) throw tooMany('anonymousWritesPerMinute')
      const returnShared = inAll.begin('everyone')
      if (!returnShared) throw tooMany('allAnonymousWritesPerMinute')

      return () => {
        returnOwn()
        returnShared()
      }
    },
  }
}

const tooMany = (limit: keyof Settings['limits']) =>
  new OAuthError('temporarily_unavailable', `too many requests from public clients (limits.${limit})`, {
    status: 429,
    headers: { 'retry-after': '60' },
  })
