import type { Claims } from '../../config/schema/values.js'
import { newId } from '../../core/ids.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { invalidGrant, invalidScope } from '../../core/oauth-error.js'
import { mergeClaims } from '../../identity/claims/claim-sets.js'
import { type ClaimedOrganization, withOrganization } from '../../identity/claims/organization-claims.js'
import { clientClaims, scopeClaims } from '../../identity/claims/service-claims.js'
import { algorithmsFor } from '../../identity/clients/algorithms.js'
import { offlineAccess } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import { commonAlgorithm } from '../../platform/keys/algorithms.js'
import { validity } from '../../platform/keys/jwt-times.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'
import { type Issuance, signInClaims } from './issuance.js'
import { requireLiveOwner } from './organization.js'

type Dependencies = Needs<'settings' | 'keys' | 'registry' | 'clock' | 'store'>

export async function createAccessToken(services: Dependencies, issuance: Issuance, userClaims: Claims) {
  const { client, grant, signIn } = issuance
  const organization =
    signIn || client.organizationId === undefined
      ? signIn?.organization
      : await requireLiveOwner(services, client.organizationId)
  const claims = accessTokenClaims(services, issuance, userClaims, organization)
  const isReference = client.accessTokenType === 'reference'
  const token = await (isReference
    ? services.store.accessTokens.issueReference(claims)
    : sign(services, issuance, claims))
  // This write also decides a race with the user's cut: either it fails, or the revocation is later than the token.
  if (grant.agent && !(await services.store.agentGrants.recordToken(grant.id, claims.exp * 1000)))
    throw invalidGrant('grant revoked')
  return { token, lifetime: claims.exp - claims.iat }
}

function sign(services: Dependencies, { client, scopes }: Issuance, claims: object): Promise<string> {
  const allowed = scopes.resources.map((resource) => resource.allowedAccessTokenSigningAlgorithms)
  const algorithm = commonAlgorithm(algorithmsFor(services, client), allowed)
  if (!algorithm) throw invalidScope('the APIs of these scopes have no signing algorithm in common')
  return signJwt(services.keys.signingKey(algorithm), 'at+jwt', claims)
}

/** Builds IdentityServer4's claims, and adds `gid`, `cver` and `uver`, which revocation checks compare. */
function accessTokenClaims(
  services: Dependencies,
  issuance: Issuance,
  userClaims: Claims,
  organization: ClaimedOrganization | undefined,
) {
  const { settings, clock } = services
  const { client, grant, scopes, signIn, binding, delegation } = issuance
  const times = validity(clock(), client.accessTokenLifetime)
  const iss = issuerNameOf(settings)
  const audiences = scopes.resources.map(({ name }) => name)
  // Every API accepts the static audience, which is more than the user allowed a self-registered client.
  const isLimited = client.selfRegistered || delegation?.isFromSelfRegistered
  if (settings.tokens.emitStaticAudienceClaim && !isLimited)
    audiences.push(`${iss.replace(/\/$/, '')}/resources`)
  const scope = scopes.names.toSorted(
    (one, other) => Number(one === offlineAccess) - Number(other === offlineAccess),
  )
  return {
    iss,
    ...times,
    exp: Math.min(times.exp, delegation?.notAfter ?? times.exp),
    aud: audiences.length > 1 ? audiences : audiences[0],
    client_id: client.clientId,
    ...(signIn && signInClaims(signIn.authentication, grant.sessionId)),
    ...withOrganization(
      services,
      mergeClaims(...serviceClaims(issuance), userClaims, grant.claims ?? {}),
      organization,
    ),
    act: delegation?.act,
    cnf: binding,
    scope: settings.tokens.scopeFormat === 'string' ? scope.join(' ') : scope,
    jti: delegation?.tokenId ?? newId(),
    gid: grant.id,
    cver: grant.clientVersion,
    uver: signIn?.authentication.userVersion,
  }
}

function serviceClaims({ client, scopes, signIn, delegation }: Issuance): Claims[] {
  if (!signIn) return [clientClaims(client), scopeClaims(scopes.api)]
  return client.alwaysSendClientClaims && !delegation ? [clientClaims(client)] : []
}
