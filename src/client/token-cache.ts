import { singleFlight } from '../wire/single-flight.js'
import type { Credential } from './credential.js'

const RENEW_EARLY_MS = 60_000
/** A token with less than this left might expire on its way to the API. */
const TRAVEL_MS = 5_000
const RETRY_PAUSE_MS = 5_000

export interface Token {
  readonly accessToken: string
  readonly lifetimeSeconds: number
}

interface HeldToken {
  readonly accessToken: string
  readonly usableUntil: number
  renewAt: number
}

/** A credential that holds one bearer token. Each has its own, so no call is handed another's token. */
export function cachedToken(requestToken: () => Promise<Token>, clock: () => number): Credential {
  let held: HeldToken | undefined

  const renew = singleFlight(async () => {
    const askedAt = clock()
    const { accessToken, lifetimeSeconds } = await requestToken()
    const lifetime = lifetimeSeconds * 1000
    held = {
      accessToken,
      usableUntil: askedAt + lifetime - Math.min(TRAVEL_MS, lifetime / 10),
      renewAt: askedAt + lifetime - Math.min(RENEW_EARLY_MS, lifetime / 2),
    }
    return held
  })

  function usableToken(): HeldToken | undefined {
    const now = clock()
    if (!held || now >= held.usableUntil) return undefined
    if (now >= held.renewAt) {
      held.renewAt = now + RETRY_PAUSE_MS
      // This token still works. If renewal keeps failing, the first call after its expiry says why.
      renew().catch(() => {})
    }
    return held
  }

  return {
    async prove() {
      const token = usableToken() ?? (await renew())
      return {
        headers: { authorization: `Bearer ${token.accessToken}` },
        discard() {
          // A late 401 for an old token must not throw away its successor.
          if (held === token) held = undefined
        },
      }
    },
  }
}
