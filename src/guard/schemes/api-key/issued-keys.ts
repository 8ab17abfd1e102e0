import { API_KEY_TYPE, isIssuedApiKey } from '../../../wire/api-key.js'
import { singleFlightByKey } from '../../../wire/single-flight.js'
import { type Awaitable, andThen } from '../../core/awaitable.js'
import type { RevocationFollower } from '../../revocation/feed-reader.js'
import { invalidToken } from '../../tokens/bearer-header.js'
import {
  createIntrospectionEndpoint,
  type EndpointSetup,
  notActive,
} from '../../tokens/introspection-endpoint.js'
import { callerOf, type TokenVerdict } from '../../tokens/token-caller.js'
import { createVerifiedTokens } from '../../tokens/verified-tokens.js'

export interface KeyCheck {
  /** Verifies a key. Its length has been checked, but it may be any text. */
  verify(key: string): Awaitable<TokenVerdict>
  ready?(): Promise<boolean>
}

/**
 * Introspects a key at postern, and caches a positive result. An entry in the revocation feed only invalidates the
 * cache, because a key stays valid when it is rotated or its owner changes password. The key is then introspected
 * again.
 */
export function createIssuedKeyCheck(
  setup: EndpointSetup & { readonly audiences: readonly string[] },
  revocations: RevocationFollower | undefined,
): KeyCheck {
  const { clock, cacheMs, cacheSize, audiences } = setup
  const endpoint = createIntrospectionEndpoint({ ...setup, tokenTypeHint: API_KEY_TYPE })
  const cache = createVerifiedTokens(cacheSize, clock)

  const isOutdated = (verdict: TokenVerdict) =>
    verdict.state === 'authenticated' && revocations?.causeFor(verdict.principal.claims) !== undefined

  async function introspect(key: string): Promise<TokenVerdict> {
    const askedAt = clock()
    const introspected = await endpoint.introspect(key)
    if (introspected.state === 'unavailable') return introspected
    const { active, ...claims } = introspected.body
    if (active !== true) return invalidToken(notActive('API key', introspected.requestId))
    const { token_type: type, aud, exp } = claims
    if (type !== API_KEY_TYPE || typeof exp !== 'number' || !audiences.some((own) => own === aud)) {
      return invalidToken('the authority did not describe an API key for this audience')
    }

    const result = await callerOf({ ...claims, iss: introspected.issuer }, setup)
    if (result.state === 'authenticated') {
      const expiresAt = Math.min(exp * 1000, askedAt + cacheMs)
      cache.set(key, { result, expiresAt, isValid: () => !isOutdated(result) })
    }
    return result
  }

  /** The key may change while the response is on its way, so an outdated result is fetched once more. */
  async function judge(key: string): Promise<TokenVerdict> {
    const first = await introspect(key)
    const verdict = isOutdated(first) ? await introspect(key) : first
    return isOutdated(verdict) ? invalidToken('the API key or its owner was revoked') : verdict
  }

  /** Concurrent requests with the same key share one introspection. */
  const verifyUncached = singleFlightByKey(judge)

  return {
    verify(key) {
      if (!isIssuedApiKey(key)) return invalidToken('the API key is not in the form that postern issues')
      return andThen(
        revocations?.requireCurrent(),
        (outage) => outage ?? cache.get(key) ?? verifyUncached(key),
      )
    },
    ready: async () => (revocations ? !(await revocations.requireCurrent()) : endpoint.ready()),
  }
}
