import { OAuthError } from '../../../core/oauth-error.js'
import type { ApiRequest } from '../../../http/api-route.js'
import { textsOf } from '../../../http/language.js'
import type { Services } from '../../../http/services.js'
import { checkSignIn } from '../../../identity/requirements/index.js'
import { allowedScopes } from '../../../identity/resources/scopes.js'
import { findUserById } from '../../../identity/users/directory.js'
import { type AccessTokenClaims, authenticationIn } from '../../../oauth/tokens/verify.js'
import { actingAs } from '../../../store/index.js'
import { type Caller, StepNeeded } from './access.js'

const forbidden = (description: string) => new OAuthError('access_denied', description, { status: 403 })

/**
 * A provider exchange or an extension grant trades another credential for a token that looks newly signed in. So only
 * a session's token counts, or one for which the user gave their password. The guard has refused hand-offs already.
 */
const isOwnSignIn = ({ act, sid, idp, amr = [] }: AccessTokenClaims) =>
  act === undefined && (sid !== undefined || (idp === 'local' && amr.includes('pwd')))

/** Reads the token's client, user and grant as they are now, and asks the sign-in requirements as a page does. */
export async function callerByToken(services: Services, request: ApiRequest): Promise<Caller> {
  const { subject: userId, clientId = '', scopes } = request.principal
  const claims: AccessTokenClaims = request.principal.claims
  if (userId === undefined) throw forbidden("this needs a user's token, not a client's own")
  if (!isOwnSignIn(claims))
    throw forbidden("this needs a token from the user's own sign-in, not an exchanged one")

  const client = await services.clients.find(clientId)
  if (!client || allowedScopes(services.registry(), client, ['IdentityServerApi']).names.length === 0)
    throw forbidden('this client is no longer allowed the scope IdentityServerApi')
  const user = await findUserById(services, userId)
  if (!user) throw forbidden('the user is deleted')

  // The grant knows what a token does not show, such as that the sign-in is the old server's cookie.
  const grant = claims.gid === undefined ? undefined : await services.store.grants.findById(claims.gid)
  const authentication = { ...grant?.authentication, ...authenticationIn(claims, userId) }
  const signIn = {
    user,
    authentication,
    client,
    scopes,
    tenant: grant?.tenant,
    organizationId: grant?.organizationId,
  }
  const verdict = await checkSignIn(services, { way: 'admin_api', ...signIn })
  if (verdict.outcome !== 'met')
    throw verdict.requirement === 'secondFactor' ? new StepNeeded('secondFactor') : forbidden(verdict.reason)

  const { address, id: requestId } = request
  return {
    services: actingAs(services, { via: 'api', userId, clientId, address, requestId }),
    user,
    authentication,
    clientId,
    language: textsOf(services, { ...request, body: '' }).language,
    // An app or a connection that one organization owns must not learn of the user's others.
    confinedTo: authentication.connection?.organizationId ?? client.organizationId,
    issuedFor: grant?.organizationId,
  }
}
