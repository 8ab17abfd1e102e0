import { invalidScope } from '../../../core/oauth-error.js'
import type { Scopes } from '../../../identity/resources/scopes.js'
import { isUnreadable } from '../../../identity/resources/unreadable.js'
import type { Services } from '../../../identity/services.js'
import { newGrant } from '../../tokens/issuance.js'
import { requireSameOrganization } from '../../tokens/organization.js'
import { issueTokens } from '../../tokens/response.js'
import { type Grant, requestedScopes, type TokenRequest } from '../kit/grant.js'

/** RFC 6749 §4.4: issues a token for the client itself. Issuing a JWT does not touch the database. */
export const grant: Grant = async (request, services) => {
  const { client, binding } = request
  const scopes = scopesWithoutUser(request, services)
  return issueTokens(services, { client, scopes, binding, grant: newGrant(client, scopes) })
}

export function scopesWithoutUser(request: TokenRequest, services: Services): Scopes {
  requireSameOrganization(services, request, request.client.organizationId)
  const registry = services.registry()
  const apiScopes = request.client.allowedScopes.filter(
    (name) => registry.apiScopes.has(name) || isUnreadable(registry, 'apiScopes', name),
  )
  const scopes = requestedScopes(request, services, apiScopes)
  if (scopes.api.length < scopes.names.length)
    throw invalidScope('identity scopes and offline_access need a user')
  return scopes
}
