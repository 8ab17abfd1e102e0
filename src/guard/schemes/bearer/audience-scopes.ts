import { principalFrom } from '../../../policy/index.js'
import type { OptionRule } from '../../../wire/options.js'
import { mismatch, quote } from '../../tokens/access-token.js'
import type { Claims } from '../../tokens/claim-mapping.js'

/** Every app that signs users in holds these, so they cannot tell one API from another. */
const SIGN_IN_SCOPES = ['openid', 'profile', 'email', 'address', 'phone', 'offline_access']

export const audienceScope: OptionRule = {
  expected: `one scope of this API, and none of ${SIGN_IN_SCOPES.join(', ')}`,
  accepts: (value) => typeof value === 'string' && /^\S+$/.test(value) && !SIGN_IN_SCOPES.includes(value),
}

/**
 * Takes the place of the audience check for an API that is known by its scopes. A token needs one of them. If it names
 * any audience, it must also name this API.
 */
export function audienceScopeFault(
  claims: Claims,
  audiences: readonly string[],
  audienceScopes: readonly string[],
): string | undefined {
  const named = claims.aud === undefined ? [] : [claims.aud].flat()
  if (named.length > 0 && !audiences.some((own) => named.includes(own))) {
    return audiences.length > 0
      ? mismatch('audience', claims.aud, audiences)
      : `audience is ${quote(claims.aud)}, but this API has no "audience", and expects a token with none`
  }
  const { scopes } = principalFrom(claims)
  return audienceScopes.some((own) => scopes.includes(own))
    ? undefined
    : mismatch('scope', scopes.length > 0 ? scopes : undefined, audienceScopes)
}
