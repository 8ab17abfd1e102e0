import { API_KEY_TYPE, isIssuedApiKey } from '../../../wire/api-key.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { introspectApiKey } from '../../identity/api-keys/introspection.js'
import type { Services } from '../../identity/services.js'
import { authenticateApi } from '../client-authentication/index.js'
import { checkAccessTokenAndUser } from '../tokens/verify.js'

/** RFC 7662, for access tokens. An API learns only of tokens that are meant for it, and only of its own scopes. */
export async function introspection(request: ProtocolRequest, services: Services): Promise<object> {
  const api = await authenticateApi(request, services)
  const presented = request.params.optional('token')
  // IdentityServer4's own error code.
  if (presented === undefined) throw new OAuthError('missing_token', 'token is missing')
  const inactive = (reason: string) => {
    request.note({ reason })
    return { active: false }
  }

  // Only for an API that asks about a key: any other would take it for a bearer token.
  if (request.params.optional('token_type_hint') === API_KEY_TYPE && isIssuedApiKey(presented)) {
    const answer = await introspectApiKey(services, api, presented)
    return typeof answer === 'string' ? inactive(answer) : answer
  }

  const token = await checkAccessTokenAndUser(services, presented)
  if (!token.valid) return inactive(token.reason)
  const scopes = token.scopes.filter((name) => api.scopes.includes(name))
  if (scopes.length === 0 || !token.audiences.includes(api.name)) return inactive('token is not for this API')

  const { amr } = token.claims
  return { ...token.claims, active: true, scope: scopes.join(' '), amr: amr?.length === 1 ? amr[0] : amr }
}
