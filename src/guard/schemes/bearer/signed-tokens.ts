import { FetchFailure } from '../../../wire/fetch-json.js'
import type { KeySet } from '../../../wire/key-cache.js'
import { headerFault, mismatch, type UnverifiedJwt, verifyJwt } from '../../tokens/access-token.js'
import { invalidToken } from '../../tokens/bearer-header.js'
import type { Claims } from '../../tokens/claim-mapping.js'
import { callerOf, type TokenVerdict, unavailable } from '../../tokens/token-caller.js'
import type { Accepted, TokenIssuer } from '../../tokens/token-issuer.js'
import type { TokenSettings } from '../../tokens/token-options.js'
import type { VerifiedTokens } from '../../tokens/verified-tokens.js'
import { audienceScopeFault } from './audience-scopes.js'

export interface TrustedIssuer extends TokenIssuer {
  readonly audiences: string[]
  /** With these, a token needs one of them, and may lack `aud`. */
  readonly audienceScopes: readonly string[] | undefined
  /** Restricts the claims of another issuer. It is absent for the API's own issuer. */
  readonly confine?: (accepted: Accepted) => { claims: Claims; name: string | undefined }
}

interface Setup extends TokenSettings {
  /** The first issuer that matches a token verifies it. */
  readonly issuers: readonly TrustedIssuer[]
  readonly algorithms: string[]
  readonly cache: VerifiedTokens
}

/** Verifies JWTs that are not cached. Each is checked only with the keys of the issuer that it names. */
export function createJwtCheck(
  setup: Setup,
): (token: string, unverified: UnverifiedJwt) => Promise<TokenVerdict> {
  const { issuers, algorithms, clockTolerance, clock, cache } = setup
  const names = issuers.map(({ name }) => name)

  return async (token, unverified) => {
    const fault = headerFault(unverified, algorithms)
    if (fault) return invalidToken(fault)
    const issuer = issuers.find(({ keysFor }) => keysFor(unverified.claims))
    const keyCache = issuer?.keysFor(unverified.claims)
    if (!issuer || !keyCache) return invalidToken(mismatch('issuer', unverified.claims.iss, names))

    let keys: KeySet
    try {
      const { kid } = unverified.header
      keys = await keyCache.lookFor(typeof kid === 'string' ? kid : undefined)
    } catch (error) {
      if (!(error instanceof FetchFailure)) throw error
      return unavailable(error.message)
    }

    const { audiences, audienceScopes } = issuer
    const verified = await verifyJwt(token, keys, {
      audiences: audienceScopes ? 'checked by the caller' : audiences,
      algorithms,
      clockTolerance,
      clock,
    })
    if (verified.state === 'refused') return verified
    const accepted = issuer.accept({ header: unverified.header, claims: verified.claims }, keys)
    if (accepted.state === 'refused') return accepted
    const misdirected = audienceScopes && audienceScopeFault(accepted.claims, audiences, audienceScopes)
    if (misdirected) return invalidToken(misdirected)

    const confined = issuer.confine?.(accepted)
    const result = await callerOf((confined ?? accepted).claims, setup, confined?.name)
    if (result.state === 'authenticated') {
      // The result of `addClaims` can change while the token stays the same.
      const addedUntil = setup.mapping.addClaims ? clock() + setup.cacheMs : Number.POSITIVE_INFINITY
      const expiresAt = Math.min(verified.expiresAt, addedUntil)
      cache.set(token, { result, expiresAt, isValid: () => keyCache.current() === keys })
    }
    return result
  }
}
