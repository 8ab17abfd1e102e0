import { API_KEY_TYPE, isIssuedApiKey } from '../../../wire/api-key.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { introspectApiKey } from '../../identity/api-keys/introspection.js'
import { baseNameOf } from '../../identity/resources/parameterized.js'
import type { Services } from '../../identity/services.js'
import { authenticateApi } from '../client-authentication/index.js'
import { checkAccessTokenAndUser } from '../tokens/verify.js'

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
  // On Node 20, a spread that adds keys is many times slower.
  return Object.assign({}, token.claims, changed)
}
