import { invalidScope } from '../errors.js'
import { requestedOr } from '../scopes.js'
import { newGrant } from '../tokens/issuance.js'
import { issueTokens } from '../tokens/response.js'
import { type Grant, requireGrantType } from './grant.js'

/** RFC 6749 §4.4: a client's own token. For a JWT this touches no table. */
export const clientCredentials: Grant = async ({ client, params }, services) => {
  requireGrantType(client, 'client_credentials')
  const registry = services.registry()
  const apiScopes = client.allowedScopes.filter((name) => registry.apiScopes.has(name))
  const scopes = requestedOr(registry, client, params.words('scope'), apiScopes)
  if (scopes.api.length < scopes.names.length)
    throw invalidScope('identity scopes and offline_access need a user')
  return issueTokens(services, { client, scopes, grant: newGrant(client, scopes) })
}
