import { claimsWhere } from '../../accounts/claims.js'
import type { Claims } from '../../config/values.js'
import type { Services } from '../../services.js'
import { satisfies } from '../binding.js'
import { invalidRequest, invalidScope, OAuthError, quoted } from '../errors.js'
import { claimTypesFor, withoutProtocolClaims } from '../profile.js'
import { forResources, requireResources } from '../resource-indicators.js'
import { offlineAccess, type Scopes } from '../scopes.js'
import { newGrant } from '../tokens/issuance.js'
import { createTokens } from '../tokens/response.js'
import { checkAccessTokenAndUser, type ValidAccessToken } from '../tokens/verify.js'
import { type Grant, requestedScopes, requireGrantType, type TokenRequest } from './grant.js'

const accessTokenType = 'urn:ietf:params:oauth:token-type:access_token'
const jwtType = 'urn:ietf:params:oauth:token-type:jwt'

/** RFC 8693 §2.2.2 has invalid_request for a token that is not acceptable. */
const unacceptable = (name: string, reason: string) =>
  new OAuthError('invalid_request', `${name} is invalid, or not acceptable from this client`, {
    reason: `${name}: ${reason}`,
  })

/** RFC 8693: a service trades a user's token for one that names it as the actor, and is no wider in any way. */
export const tokenExchange: Grant = async (request, services) => {
  const { client, params, binding } = request
  requireGrantType(client, 'token_exchange')
  if ((params.optional('requested_token_type') ?? accessTokenType) !== accessTokenType) {
    throw invalidRequest(`requested_token_type must be ${accessTokenType}`)
  }
  const subject = await presentedToken(request, services, 'subject_token')
  requireEntitlement(request, subject)
  const {
    sub,
    uver = 0,
    auth_time = 0,
    idp = 'local',
    amr = [],
    acr,
    sid,
    gid,
    exp = 0,
    act,
  } = subject.claims
  if (sub === undefined) throw unacceptable('subject_token', 'it names no user')
  request.note({ sub })

  const scopes = scopesWithin(subject, request, services)
  const authentication = { userId: sub, userVersion: uver, time: auth_time * 1000, idp, amr, acr }
  // It keeps the grant's id and the session's, so that whatever ends those ends this token too.
  const grant = newGrant(client, scopes, { authentication, sessionId: sid, ...(gid && { id: gid }) })
  const delegation = {
    act: { sub: await actorOf(request, services), client_id: client.clientId, act },
    notAfter: exp,
  }

  const types = claimTypesFor(scopes, 'access_token')
  const userClaims = claimsWhere(withoutProtocolClaims(subject.claims as Claims), (type) =>
    types.includes(type),
  )
  const tokens = await createTokens(services, { client, grant, scopes, binding, delegation }, userClaims)
  return { ...tokens, issued_token_type: accessTokenType }
}

async function presentedToken(
  { params }: TokenRequest,
  services: Services,
  name: string,
): Promise<ValidAccessToken> {
  if (![accessTokenType, jwtType].includes(params.required(`${name}_type`)))
    throw invalidRequest(`${name}_type must be ${accessTokenType}`)
  const token = await checkAccessTokenAndUser(services, params.required(name))
  if (!token.valid) throw unacceptable(name, token.reason)
  return token
}

function requireEntitlement(
  { client, binding }: TokenRequest,
  { audiences, claims }: ValidAccessToken,
): void {
  const wasSentHere = audiences.some(
    (name) => name === client.clientId || client.tokenExchangeAudiences.includes(name),
  )
  if (wasSentHere) return
  if (client.tokenExchangeAudiences.length > 0)
    throw unacceptable('subject_token', 'its audience is not in tokenExchangeAudiences')
  // Otherwise an exchange would turn a stolen token into one that needs no key.
  if (!satisfies(binding, claims.cnf))
    throw unacceptable('subject_token', 'it is bound to a key, and was not meant for this client')
}

function scopesWithin(subject: ValidAccessToken, request: TokenRequest, services: Services): Scopes {
  const available = subject.scopes.filter((name) => name !== offlineAccess)
  const requested = requestedScopes(request, services, available)
  const excess = requested.names.find((name) => !available.includes(name))
  if (excess) throw invalidScope(`scope ${quoted(excess)} is not in the subject token`)
  const reachable = forResources(requested, subject.audiences)
  return requireResources(reachable, [...request.params.all('resource'), ...request.params.all('audience')])
}

async function actorOf(request: TokenRequest, services: Services): Promise<string> {
  const { client, params, binding } = request
  if (!params.has('actor_token') && !params.has('actor_token_type')) return client.clientId
  const actor = await presentedToken(request, services, 'actor_token')
  if (actor.client.clientId !== client.clientId) throw unacceptable('actor_token', "it is another client's")
  if (!satisfies(binding, actor.claims.cnf)) throw unacceptable('actor_token', 'its key was not proved')
  return actor.claims.sub ?? client.clientId
}
