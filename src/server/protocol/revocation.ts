import type { Services } from '../services.js'
import type { Call } from './call.js'
import { authenticateClient } from './client-authentication/index.js'
import { OAuthError } from './errors.js'
import { checkAccessToken } from './tokens/verify.js'

/** RFC 7009. An unknown token, or another client's, gets the same answer, so that nobody can probe with it. */
export async function revocation(call: Call, services: Services): Promise<undefined> {
  const { store } = services
  const { clientId } = (await authenticateClient(call, services)).client
  const presented = call.params.required('token')
  // Both kinds are searched whichever the hint names (§2.1).
  if (!['access_token', 'refresh_token', undefined].includes(call.params.optional('token_type_hint'))) {
    throw new OAuthError('unsupported_token_type', 'token_type_hint must be access_token or refresh_token')
  }

  const refreshToken = await store.refreshTokens.find(presented, clientId)
  if (refreshToken) {
    // §2.1: the access tokens of the same grant go with it.
    await store.grants.revoke(refreshToken.grant.id)
    call.note({ event: 'grant revoked', grantId: refreshToken.grant.id })
    return
  }
  const token = await checkAccessToken(services, presented)
  if (token.valid && token.client.clientId === clientId && token.claims.jti) {
    await store.accessTokens.revoke(token.claims.jti, token.audiences, { clientId, userId: token.claims.sub })
    call.note({ event: 'token revoked', jti: token.claims.jti })
  }
}
