import { claimsOf, claimsWhere } from '../accounts/claims.js'
import type { Claims } from '../config/values.js'
import type { Needs } from '../services.js'
import type { User } from '../store/users.js'
import type { Scopes } from './scopes.js'

/** Only the protocol sets these, whatever a user, a client or a hook supplies. */
const protocolClaims = new Set(
  `acr act active amr at_hash aud auth_time azp c_hash client_id cnf cver events exp gid iat idp iss jti nbf nonce
  reference_token_id s_hash scope sid sub token_type uver`.split(/\s+/),
)

export const withoutProtocolClaims = (claims: Claims): Claims =>
  claimsWhere(claims, (type) => !protocolClaims.has(type))

export interface ClaimsRequest {
  readonly user: User
  readonly scopes: Scopes
  readonly target: 'access_token' | 'id_token' | 'userinfo'
}

/** The claims about a user that these scopes release to this target. */
export function releasedClaims(
  { settings }: Needs<'settings'>,
  { user, scopes, target }: ClaimsRequest,
): Claims {
  const sources = target === 'access_token' ? [...scopes.api, ...scopes.resources] : scopes.identity
  const types = sources.flatMap(({ userClaims }) => userClaims)
  return withoutProtocolClaims(claimsWhere(claimsOf(user, settings.roles), (type) => types.includes(type)))
}
