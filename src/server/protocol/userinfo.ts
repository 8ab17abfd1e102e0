import type { Claims } from '../config/values.js'
import type { Services } from '../services.js'
import type { Call } from './call.js'
import { OAuthError } from './errors.js'
import { releasedClaims } from './profile.js'
import { allowedScopes } from './scopes.js'
import { checkAccessToken } from './tokens/verify.js'

/** RFC 6750 §3. */
const refusal = (status: number, code: string, description: string, reason = description) =>
  new OAuthError(code, description, { status, reason, challenge: `Bearer realm="postern", error="${code}"` })

const invalidToken = (reason: string) =>
  refusal(401, 'invalid_token', 'the access token is missing, invalid or expired', reason)

/** OIDC Core §5.3. As in IdentityServer4, a token for any API will do, so long as it has `openid`. */
export async function userinfo(call: Call, services: Services): Promise<Claims> {
  const token = await checkAccessToken(services, presentedToken(call))
  if (!token.valid) throw invalidToken(token.reason)
  call.note({ clientId: token.client.clientId, sub: token.claims.sub })
  if (!token.scopes.includes('openid'))
    throw refusal(403, 'insufficient_scope', 'the access token lacks the scope openid')

  const user =
    token.claims.sub === undefined ? undefined : await services.store.users.findById(token.claims.sub)
  if (!user || user.disabled) throw invalidToken('user deleted or disabled')
  const scopes = allowedScopes(services.registry(), token.client, token.scopes)
  return { sub: user.id, ...releasedClaims(services, { user, scopes, target: 'userinfo' }) }
}

/** RFC 6750 §2: from the header or the form, never from the query. */
function presentedToken({ authorization, params }: Call): string {
  const inHeader = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1]
  const inBody = params.optional('access_token')
  if (inHeader && inBody) throw refusal(400, 'invalid_request', 'the access token is sent in two ways')
  const token = inHeader ?? inBody
  if (!token) throw invalidToken('no access token')
  return token
}
