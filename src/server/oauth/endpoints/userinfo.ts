import { clientAlgorithms } from '../../../wire/dpop.js'
import { certificateThumbprint } from '../../../wire/tls/certificate.js'
import { presentationFault } from '../../config/fapi/resource-servers.js'
import type { Claims } from '../../config/schema/values.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { withOrganization } from '../../identity/claims/organization-claims.js'
import { releasedClaims } from '../../identity/claims/user-claims.js'
import { allowedScopes } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import { userWithin } from '../../identity/sessions/restriction.js'
import { findUserById } from '../../identity/users/directory.js'
import { invalidProof, provenKey, requireProofAlgorithm, satisfies } from '../proofs/binding.js'
import { requireNonce } from '../proofs/nonce.js'
import { checkAccessToken, connectionOf, grantContextOf, tokenExpired } from '../tokens/verify.js'

const invalidToken = (reason: string) =>
  new OAuthError(
    'invalid_token',
    reason === tokenExpired ? 'The access token expired' : 'the access token is missing or invalid',
    { reason },
  )

const statuses: Readonly<Record<string, number>> = {
  invalid_token: 401,
  invalid_dpop_proof: 401,
  use_dpop_nonce: 401,
  insufficient_scope: 403,
}

/** OIDC Core §5.3. As in IdentityServer4, a token for any API is accepted if it has the `openid` scope. */
export async function userinfo(request: ProtocolRequest, services: Services): Promise<Claims> {
  const isDpop = /^dpop /i.test(request.authorization ?? '')
  try {
    return await claimsFor(request, services, isDpop)
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error
    // Errors go in the `WWW-Authenticate` header too (RFC 6750 §3, RFC 9449 §7.1).
    const { code, description, message: reason } = error
    const challenge = `${isDpop ? 'DPoP' : 'Bearer'} realm="postern", error="${code}", error_description="${description}"`
    throw new OAuthError(code, description, {
      reason,
      status: statuses[code] ?? 400,
      headers: {
        'www-authenticate': isDpop ? `${challenge}, algs="${clientAlgorithms.join(' ')}"` : challenge,
      },
    })
  }
}

async function claimsFor(request: ProtocolRequest, services: Services, isDpop: boolean): Promise<Claims> {
  const presented = presentedToken(request)
  const token = await checkAccessToken(services, presented)
  if (!token.valid) throw invalidToken(token.reason)
  const { client, claims } = token
  request.note({ clientId: client.clientId, sub: claims.sub, selfRegistered: client.selfRegistered?.source })

  requireProofAlgorithm(client, request)
  const fault = presentationFault(client, request)
  if (fault) throw invalidToken(fault)
  if (isDpop !== Boolean(claims.cnf?.jkt)) throw invalidToken('the scheme does not suit the token')
  if (isDpop) requireNonce(services, request)
  const jkt = isDpop ? await provenKey(services, request, presented) : undefined
  if (isDpop && !jkt) throw invalidProof('the DPoP proof is missing')
  const certificate = request.certificate && certificateThumbprint(request.certificate)
  if (!satisfies({ jkt, 'x5t#S256': certificate }, claims.cnf))
    throw invalidToken("the token's key was not proved")
  if (!token.scopes.includes('openid'))
    throw new OAuthError('insufficient_scope', 'the access token lacks the scope openid')

  const user = claims.sub === undefined ? undefined : await findUserById(services, claims.sub)
  if (!user || user.disabled) throw invalidToken('user deleted or disabled')
  const scopes = allowedScopes(services.registry(), client, token.scopes)
  const context = await grantContextOf(services, claims)
  if (!context) throw invalidToken('membership ended')
  const seen = userWithin(services, user, { connection: await connectionOf(services, claims) })
  const released = await releasedClaims(services, { user: seen, client, scopes, ...context }, 'userinfo')
  if (!released) throw invalidToken('user inactive')
  return { sub: user.id, ...withOrganization(services, released, context.organization) }
}

/** Reads the token from the header or the form body, but never from the query (RFC 6750 §2). */
function presentedToken({ authorization, params }: ProtocolRequest): string {
  const inHeader = /^(?:bearer|dpop) +(\S+)$/i.exec(authorization ?? '')?.[1]
  const inBody = params.optional('access_token')
  if (inHeader && inBody) throw invalidRequest('the access token is sent in two ways')
  const token = inHeader ?? inBody
  if (!token) throw invalidToken('no access token')
  return token
}
