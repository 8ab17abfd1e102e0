import type { Claims } from '../../../config/schema/values.js'
import { newId } from '../../../core/ids.js'
import { invalidRequest, invalidScope, OAuthError, quoted } from '../../../core/oauth-error.js'
import { listOf } from '../../../identity/claims/claim-sets.js'
import { withoutOrganizationClaims } from '../../../identity/claims/organization-claims.js'
import { claimsOfTypes, claimTypesFor } from '../../../identity/claims/user-claims.js'
import type { AcceptedSignIn } from '../../../identity/requirements/index.js'
import { requireResources } from '../../../identity/resources/resource-indicators.js'
import {
  allowedScopes,
  offlineAccess,
  requireScopes,
  type Scopes,
} from '../../../identity/resources/scopes.js'
import type { Services } from '../../../identity/services.js'
import { findUserById } from '../../../identity/users/directory.js'
import type { StoredGrant } from '../../../store/repositories/grants.js'
import { satisfies } from '../../proofs/binding.js'
import { recordExchange } from '../../tokens/exchange-chain.js'
import { type Issuance, newGrant } from '../../tokens/issuance.js'
import { requireSameOrganization } from '../../tokens/organization.js'
import { createTokens } from '../../tokens/response.js'
import {
  type Actor,
  authenticationIn,
  checkAccessTokenAndUser,
  type ValidAccessToken,
} from '../../tokens/verify.js'
import { type Grant, requireGrantType, requireSignIn, type TokenRequest } from '../kit/grant.js'
import { providerExchange } from '../kit/provider-exchange.js'
import { accessTokenType, jwtType } from '../kit/token-types.js'

/** Each exchange nests `act` deeper, and nothing else limits the size of a reference token. */
const maxActors = 10

/** RFC 8693 §2.2.2 requires invalid_request for a token that is not acceptable. */
const unacceptable = (name: string, reason: string) =>
  new OAuthError('invalid_request', `${name} is invalid, or not acceptable from this client`, {
    reason: `${name}: ${reason}`,
  })

/** An exchange of a provider's token is allowed by `allowedProviderExchange` instead. */
export function requireAllowed({ client, params }: TokenRequest): void {
  if (!params.has('subject_issuer')) requireGrantType(client, 'token_exchange')
}

/** RFC 8693. The subject token comes from this server, unless `subject_issuer` names a provider. */
export const grant: Grant = async (request, services) => {
  const { params } = request
  if ((params.optional('requested_token_type') ?? accessTokenType) !== accessTokenType) {
    throw invalidRequest(`requested_token_type must be ${accessTokenType}`)
  }
  const exchange = params.has('subject_issuer') ? providerExchange : delegationExchange
  return { ...(await exchange(request, services)), issued_token_type: accessTokenType }
}

/** A service exchanges a user's token for one that names it as the actor and gives no more access. */
const delegationExchange: Grant = async (request, services) => {
  const { client, binding } = request
  const subject = await presentedToken(request, services, 'subject_token')
  requireEntitlement(request, subject)
  const { sub, sid, exp = 0, act } = subject.claims
  if (sub === undefined) throw unacceptable('subject_token', 'it names no user')
  if (actorsIn(act) >= maxActors)
    throw invalidRequest(`subject_token has been exchanged ${maxActors} times already`)
  request.note({ sub })

  const scopes = scopesWithin(subject, request, services)
  const { gid, stored } = await grantOf(subject, services)
  requireSameOrganization(services, request, stored?.organizationId)
  const signIn = rolesWithin(
    subject,
    await requireSubjectSignIn(subject, sub, { client, scopes, stored }, services),
  )
  // The new token keeps the grant id and the session id, so that revoking either revokes it too.
  const inherited = { authentication: signIn.authentication, sessionId: sid, ...(gid && { id: gid }) }
  const delegation = {
    act: { sub: await actorOf(request, services), client_id: client.clientId, act },
    notAfter: exp,
    tokenId: newId(),
    isFromSelfRegistered: (stored?.agent ?? subject.client.selfRegistered) !== undefined,
  }
  const grant = newGrant(client, scopes, inherited)
  const ids = {
    tokenId: delegation.tokenId,
    grantId: grant.id,
    grantScopes: stored?.scopes ?? subject.scopes,
  }
  if (!(await recordExchange(services, subject, ids))) throw unacceptable('subject_token', 'client revoked')

  const issuance = { client, grant, scopes, signIn, binding, delegation }
  const userClaims = claimsOfTypes(subject.claims as Claims, claimTypesFor(scopes, 'access_token'))
  // If organizations have been turned off since, the subject token's claims must not go on as ordinary ones.
  return createTokens(
    services,
    issuance,
    stored?.organizationId ? withoutOrganizationClaims(userClaims) : userClaims,
  )
}

/** The user may have gained a role since the subject token was issued, and an exchange gives no more access. */
function rolesWithin({ claims }: ValidAccessToken, signIn: AcceptedSignIn): AcceptedSignIn {
  const { organization } = signIn
  if (!organization) return signIn
  const roles = organization.roles.filter((name) => listOf(claims.org_roles).includes(name))
  const permissions = organization.permissions.filter((name) => listOf(claims.org_permissions).includes(name))
  return { ...signIn, organization: { ...organization, roles, permissions } }
}

/** Finds the token's grant. If that is stored, it has more details of the sign-in than the token carries. */
async function grantOf({ claims: { gid, sub } }: ValidAccessToken, { store }: Services) {
  // In a token that IdentityServer4 signed, `gid` is an ordinary claim, and can hold anything.
  if (typeof gid !== 'string') return {}
  const stored = await store.grants.findById(gid)
  return stored && stored.authentication?.userId !== sub ? {} : { gid, stored }
}

/** The subject token's sign-in must also meet the requirements for the client that exchanges it. */
async function requireSubjectSignIn(
  { claims }: ValidAccessToken,
  userId: string,
  { client, scopes, stored }: Pick<Issuance, 'client' | 'scopes'> & { stored: StoredGrant | undefined },
  services: Services,
): Promise<AcceptedSignIn> {
  const user = await findUserById(services, userId)
  if (!user) throw unacceptable('subject_token', 'its user is unknown')
  const authentication = stored?.authentication ?? authenticationIn(claims, userId)
  const { tenant, organizationId } = stored ?? {}
  return requireSignIn(
    services,
    { way: 'token_exchange', user, authentication, client, scopes: scopes.names, tenant, organizationId },
    ({ reason }) => unacceptable('subject_token', reason),
  )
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
  { audiences, claims, client: holder }: ValidAccessToken,
): void {
  const wasSentHere = audiences.some(
    (name) => name === client.clientId || client.tokenExchangeAudiences.includes(name),
  )
  if (wasSentHere) return
  if (client.tokenExchangeAudiences.length > 0)
    throw unacceptable('subject_token', 'its audience is not in tokenExchangeAudiences')
  // The user allowed it only the APIs that the consent page named.
  if (holder.selfRegistered)
    throw unacceptable(
      'subject_token',
      "it is a self-registered client's, and its audience is not in tokenExchangeAudiences",
    )
  // Otherwise an exchange would turn a stolen token into one that needs no key.
  if (!satisfies(binding, claims.cnf))
    throw unacceptable('subject_token', 'it is bound to a key, and was not meant for this client')
}

function scopesWithin(
  subject: ValidAccessToken,
  { client, params }: TokenRequest,
  { registry }: Services,
): Scopes {
  const available = subject.scopes.filter((name) => name !== offlineAccess)
  const names = params.has('scope')
    ? params.words('scope')
    : allowedScopes(registry(), client, available).names
  const excess = names.find((name) => !available.includes(name))
  if (excess) throw invalidScope(`scope ${quoted(excess)} is not in the subject token`)
  const scopes = requireScopes(registry(), client, names.toSorted())
  // A scope may belong to more APIs than the subject token was issued for.
  const resources = scopes.resources.filter(({ name }) => subject.audiences.includes(name))
  return requireResources({ ...scopes, resources }, [...params.all('resource'), ...params.all('audience')])
}

const actorsIn = (act: Actor | undefined): number => (act ? 1 + actorsIn(act.act) : 0)

async function actorOf(request: TokenRequest, services: Services): Promise<string> {
  const { client, params, binding } = request
  if (!params.has('actor_token') && !params.has('actor_token_type')) return client.clientId
  const actor = await presentedToken(request, services, 'actor_token')
  if (actor.client.clientId !== client.clientId) throw unacceptable('actor_token', "it is another client's")
  // The `sub` of an exchanged token is the user being acted for, so it cannot be the actor.
  if (actor.claims.act) throw unacceptable('actor_token', 'it came from an exchange')
  if (!satisfies(binding, actor.claims.cnf)) throw unacceptable('actor_token', 'its key was not proved')
  return actor.claims.sub ?? client.clientId
}
