import { awaitAtMost } from '../../wire/bounded-wait.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import type { Authenticated, Refused, Unavailable } from '../core/scheme.js'
import { invalidToken } from './bearer-header.js'
import { type Claims, mapClaims } from './claim-mapping.js'
import type { TokenSettings } from './token-options.js'

export type TokenVerdict = Authenticated | Refused | Unavailable

export const unavailable = (reason: string): Unavailable => ({
  state: 'unavailable',
  reason,
  retryAfterSeconds: RETRY_PAUSE_SECONDS,
})

/** Makes the principal of a verified token. `name` is the fallback if its claims hold no name. */
export async function callerOf(
  claims: Claims,
  { mapping, scheme, timeoutMs }: TokenSettings,
  name?: string,
): Promise<TokenVerdict> {
  try {
    const mapped = mapClaims(claims, mapping, scheme)
    const principal = mapped instanceof Promise ? await awaitAtMost(mapped, timeoutMs) : mapped
    if (!principal) return unavailable(`addClaims gave no answer within ${timeoutMs} ms`)
    if (principal.kind === 'anonymous') return invalidToken('token names neither a user nor a client')
    const isNamed = name === undefined || principal.name !== undefined
    return { state: 'authenticated', principal: isNamed ? principal : Object.freeze({ ...principal, name }) }
  } catch (error) {
    // The token is good, so 401 would be wrong. Going on without the claims is unsafe, as a policy may deny on one.
    return unavailable(`addClaims failed: ${error instanceof Error ? error.message : 'it threw no Error'}`)
  }
}
