import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Services } from '../../identity/services.js'
import { authenticateClient } from '../client-authentication/index.js'
import { readAccessToken } from '../tokens/verify.js'

/** RFC 7009. An unknown token and another client's token get the same response, which prevents probing. */
export async function revocation(request: ProtocolRequest, services: Services): Promise<undefined> {
  const { store, settings, revocations } = services
  const { clientId } = (await authenticateClient(request, services)).client
  const presented = request.params.required('token')
  // Both kinds of token are searched, whatever the hint says (§2.1).
  if (!['access_token', 'refresh_token', undefined].includes(request.params.optional('token_type_hint'))) {
    throw new OAuthError('unsupported_token_type', 'token_type_hint must be access_token or refresh_token')
  }

  // A token that has just expired is still revoked, because it may be valid by another node's clock.
  const leeway = settings.tokens.clockTolerance * 1000
  const refreshToken = await store.refreshTokens.find(presented, clientId, leeway)
  if (refreshToken) {
    // Revoking a refresh token also revokes the access tokens of its grant (§2.1).
    await store.grants.revoke(refreshToken.grant.id)
    request.note({ event: 'grant revoked', grantId: refreshToken.grant.id })
    return
  }

  const claims = await readAccessToken(services, presented)
  if (typeof claims === 'string' || claims.client_id !== clientId) return
  if (!claims.jti || revocations.causeFor(claims)) return
  await store.accessTokens.revoke(claims.jti, [claims.aud ?? []].flat(), { clientId, userId: claims.sub })
  request.note({ event: 'token revoked', jti: claims.jti })
}
