import { issuerNameOf } from '../../core/issuer-name.js'
import { withOrganization } from '../../identity/claims/organization-claims.js'
import { idTokenAlgorithm } from '../../identity/clients/algorithms.js'
import type { Needs } from '../../identity/services.js'
import { halfHash } from '../../platform/keys/algorithms.js'
import { validity } from '../../platform/keys/jwt-times.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'
import { type Issuance, signInClaims, userClaimsFor } from './issuance.js'

export interface IdTokenParams {
  readonly nonce?: string | undefined
  readonly stateHash?: string | undefined
  readonly accessToken?: string | undefined
  readonly code?: string | undefined
}

/** Creates an ID token (OIDC Core §2), or returns undefined if `openid` was not granted. */
export async function createIdToken(
  services: Needs<'settings' | 'keys' | 'registry' | 'clock'>,
  issuance: Issuance,
  { nonce, stateHash, accessToken, code }: IdTokenParams,
): Promise<string | undefined> {
  const { client, grant, scopes, signIn } = issuance
  if (!signIn || !scopes.names.includes('openid')) return undefined
  const algorithm = idTokenAlgorithm(services, client)
  // A client that gets an access token reads the profile from userinfo instead (§5.4).
  const carriesProfile = client.alwaysIncludeUserClaimsInIdToken || !(accessToken || code)
  const profile = carriesProfile ? await userClaimsFor(services, issuance, 'id_token') : {}
  return signJwt(services.keys.signingKey(algorithm), 'JWT', {
    iss: issuerNameOf(services.settings),
    ...validity(services.clock(), client.identityTokenLifetime),
    aud: client.clientId,
    ...signInClaims(signIn.authentication, grant.sessionId),
    nonce,
    at_hash: accessToken && halfHash(accessToken, algorithm),
    c_hash: code && halfHash(code, algorithm),
    s_hash: stateHash,
    ...withOrganization(services, profile, signIn.organization),
  })
}
