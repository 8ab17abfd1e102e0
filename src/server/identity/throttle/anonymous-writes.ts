import type { Client } from '../../config/schema/client.js'
import { isPublic } from '../../config/schema/grant-types.js'
import type { Settings } from '../../config/schema/settings.js'
import { networkOf } from '../../core/network.js'
import { OAuthError } from '../../core/oauth-error.js'
import { createRateWindow } from '../../core/rate-window.js'

/** Anybody can act as a public client, or get a secret or a key accepted by registering a client of their own. */
export const isAnonymous = (client: Client): boolean =>
  isPublic(client) || client.selfRegistered !== undefined

/**
 * The rate of an anonymous client's device codes, pushed requests and DPoP ids is limited. They all expire, so this
 * also limits the number of stored rows.
 */
export interface AnonymousWrites {
  /** Counts one write, or throws if a limit is reached. Returns a function that undoes the count. */
  admit(ipAddress: string): () => void
}

export function createAnonymousWrites(limits: Settings['limits'], clock: () => number): AnonymousWrites {
  const byNetwork = createRateWindow(limits.anonymousWritesPerMinute, 60, clock)
  const inAll = createRateWindow(limits.allAnonymousWritesPerMinute, 60, clock)

  return {
    admit(ipAddress) {
      const network = byNetwork(networkOf(ipAddress))
      if (!network.allowed) throw tooMany('anonymousWritesPerMinute')
      const total = inAll('everyone')
      if (!total.allowed) throw tooMany('allAnonymousWritesPerMinute')

      return () => {
        network.refund()
        total.refund()
      }
    },
  }
}

const tooMany = (limit: keyof Settings['limits']) =>
  new OAuthError('temporarily_unavailable', `too many requests from public clients (limits.${limit})`, {
    status: 429,
    headers: { 'retry-after': '60' },
  })
