import { idTokenAlgorithm } from '../../identity/clients/algorithms.js'
import type { Needs } from '../../identity/services.js'
import { halfHash } from '../../platform/keys/algorithms.js'
import { validity } from '../../platform/keys/jwt-times.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'
import { type Issuance, signInClaims, userClaimsFor } from './issuance.js'

/** What an id token is tied to. */
export interface IdTokenTies {
  readonly nonce?: string | undefined
  readonly stateHash?: string | undefined
  readonly accessToken?: string | undefined
  readonly code?: string | undefined
}

/** OIDC Core §2. Undefined unless `openid` was granted. */
export async function createIdToken(
  services: Needs<'settings' | 'keys' | 'registry' | 'clock'>,
  issuance: Issuance,
  { nonce, stateHash, accessToken, code }: IdTokenTies,
): Promise<string | undefined> {
  const { client, grant, scopes, signIn } = issuance
  if (!signIn || !scopes.names.includes('openid')) return undefined
  const algorithm = idTokenAlgorithm(services, client)
  // §5.4: a client that gets an access token asks userinfo instead.
  const carriesProfile = client.alwaysIncludeUserClaimsInIdToken || !(accessToken || code)
  return signJwt(services.keys.signingKey(algorithm), 'JWT', {
    iss: services.settings.issuer,
    ...validity(services.clock(), client.identityTokenLifetime),
    aud: client.clientId,
    ...signInClaims(signIn.authentication, grant.sessionId),
    nonce,
    at_hash: accessToken && halfHash(accessToken, algorithm),
    c_hash: code && halfHash(code, algorithm),
    s_hash: stateHash,
    ...(carriesProfile && (await userClaimsFor(services, issuance, 'id_token'))),
  })
}
