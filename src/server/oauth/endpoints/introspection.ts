import { API_KEY_TYPE, isIssuedApiKey } from '../../../wire/api-key.js'
import type { Claims } from '../../config/schema/values.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { introspectApiKey } from '../../identity/api-keys/introspection.js'
import { withoutOrganizationClaims } from '../../identity/claims/organization-claims.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { baseNameOf } from '../../identity/resources/parameterized.js'
import type { Services } from '../../identity/services.js'
import { authenticateApi } from '../client-authentication/index.js'
import { type AccessTokenClaims, checkAccessTokenAndUser } from '../tokens/verify.js'

/** Introspects access tokens (RFC 7662). An API sees only tokens meant for it, and only its own scopes. */
export async function introspection(request: ProtocolRequest, services: Services): Promise<object> {
  const api = await authenticateApi(request, services)
  const presented = request.params.optional('token')
  // `missing_token` is not a standard code, but IdentityServer4 returns it.
  if (presented === undefined) throw new OAuthError('missing_token', 'token is missing')
  const inactive = (reason: string) => {
    request.note({ reason, introspection: 'inactive' })
    return { active: false }
  }

  // The API must say that it expects an API key. Otherwise it would mistake the key for a bearer token.
  if (request.params.optional('token_type_hint') === API_KEY_TYPE && isIssuedApiKey(presented)) {
    const response = await introspectApiKey(services, api, presented, { note: request.note })
    return typeof response === 'string' ? inactive(response) : response
  }

  const token = await checkAccessTokenAndUser(services, presented)
  if (!token.valid) return inactive(token.reason)
  const scopes = token.scopes.filter((name) => api.scopes.includes(baseNameOf(services.registry(), name)))
  if (scopes.length === 0 || !token.audiences.includes(api.name)) return inactive('token is not for this API')

  const { amr } = token.claims
  // A guard compares `iss` with discovery, and the token may be older than the issuer's present name.
  const iss = issuerNameOf(services.settings)
  const changed = { active: true, iss, scope: scopes.join(' '), amr: amr?.length === 1 ? amr[0] : amr }
  const claims = (await hasOutdatedOrganization(services, token.claims))
    ? withoutOrganizationClaims(token.claims as Claims)
    : token.claims
  // On Node 20, a spread that adds keys is many times slower.
  return Object.assign({}, claims, changed)
}

/** Whether a token's organization claims are from before the feature was turned on, or off. */
async function hasOutdatedOrganization(services: Services, claims: AccessTokenClaims): Promise<boolean> {
  const { org_id, org_roles, org_permissions, sub, gid } = claims
  const hasOwnShape = Array.isArray(org_roles) && Array.isArray(org_permissions)
  if (usesOrganizations(services))
    return !hasOwnShape && (org_id ?? org_roles ?? org_permissions) !== undefined
  if (!hasOwnShape) return false
  // An ordinary claim is never an empty list, as a service's roles are.
  if (sub === undefined) return org_roles.length === 0
  return typeof gid === 'string' && (await services.store.grants.findById(gid))?.organizationId !== undefined
}
