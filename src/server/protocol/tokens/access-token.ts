import { claimsWhere, mergeClaims } from '../../accounts/claims.js'
import { adminRole } from '../../config/accounts.js'
import type { Claims } from '../../config/values.js'
import { signJwt } from '../../keys/sign-jwt.js'
import type { Needs } from '../../services.js'
import { newId } from '../../store/handles.js'
import { invalidScope } from '../errors.js'
import { withoutProtocolClaims } from '../profile.js'
import { offlineAccess } from '../scopes.js'
import { commonAlgorithm, type Issuance, signInClaims, validity } from './issuance.js'

type Dependencies = Needs<'settings' | 'keys' | 'registry' | 'clock'>

export function createAccessToken(
  services: Dependencies,
  issuance: Issuance,
  userClaims: Claims,
): Promise<string> {
  const allowed = issuance.scopes.resources.map((resource) => resource.allowedAccessTokenSigningAlgorithms)
  const algorithm = commonAlgorithm(services.registry().signingAlgorithms, allowed)
  if (!algorithm) throw invalidScope('the APIs of these scopes have no signing algorithm in common')
  return signJwt(
    services.keys.signingKey(algorithm),
    'at+jwt',
    accessTokenClaims(services, issuance, userClaims),
  )
}

/** IdentityServer4's claims, and the ids and versions that revocation compares: `gid`, `cver` and `uver`. */
function accessTokenClaims({ settings, clock }: Dependencies, issuance: Issuance, userClaims: Claims) {
  const { client, grant, scopes } = issuance
  const audiences = scopes.resources.map(({ name }) => name)
  if (settings.tokens.emitStaticAudienceClaim)
    audiences.push(`${settings.issuer.replace(/\/$/, '')}/resources`)
  const scope = scopes.names.toSorted(
    (one, other) => Number(one === offlineAccess) - Number(other === offlineAccess),
  )
  return {
    iss: settings.issuer,
    ...validity(clock(), client.accessTokenLifetime),
    aud: audiences.length > 1 ? audiences : audiences[0],
    client_id: client.clientId,
    ...(grant.authentication && signInClaims(grant.authentication, grant.sessionId)),
    ...mergeClaims(clientClaims(issuance), userClaims),
    scope: settings.tokens.scopeFormat === 'string' ? scope.join(' ') : scope,
    jti: newId(),
    gid: grant.id,
    cver: grant.clientVersion,
    uver: grant.authentication?.userVersion,
  }
}

function clientClaims({ client, grant, scopes }: Issuance): Claims {
  if (grant.authentication && !client.alwaysSendClientClaims) return {}
  const own = Object.fromEntries(
    Object.entries(client.claims).map(([type, value]) => [client.clientClaimsPrefix + type, value]),
  )
  // Scopes grant roles to a client's own token, never to a user's.
  const roles = [
    own.role ?? [],
    grant.authentication ? [] : scopes.api.flatMap((scope) => scope.roles),
  ].flat()
  return {
    ...claimsWhere(withoutProtocolClaims(own), (type) => type !== 'role'),
    role: roles.filter((role) => String(role).toLowerCase() !== adminRole),
  }
}
