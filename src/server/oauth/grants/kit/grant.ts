import { REVOCATION_CLAIMS } from '../../../../wire/revocation-feed.js'
import { mayFollowFeed } from '../../../config/schema/grant-types.js'
import { invalidGrant, unauthorizedClient } from '../../../core/oauth-error.js'
import type { ProtocolRequest } from '../../../core/protocol-request.js'
import type { RegisteredClient } from '../../../identity/clients/registry.js'
import { type AcceptedSignIn, checkSignIn } from '../../../identity/requirements/index.js'
import type { SignIn, Unmet } from '../../../identity/requirements/requirement.js'
import type { WayIn } from '../../../identity/requirements/ways-in.js'
import { resourcesMeant } from '../../../identity/resources/fitting-scopes.js'
import { forResources, requireResources } from '../../../identity/resources/resource-indicators.js'
import {
  allowedScopes,
  offlineAccess,
  requireScopes,
  type Scopes,
} from '../../../identity/resources/scopes.js'
import type { Services } from '../../../identity/services.js'
import { appRememberedUntil } from '../../../identity/sessions/lifetimes.js'
import { currentUser } from '../../../identity/sessions/sessions.js'
import type { Confirmation, StoredGrant } from '../../../store/repositories/grants.js'
import type { Issuance } from '../../tokens/issuance.js'
import { requireSameOrganization } from '../../tokens/organization.js'
import type { TokenResponse } from '../../tokens/response.js'

export interface TokenRequest extends ProtocolRequest {
  /** The client has already been authenticated, unless it is public. */
  readonly client: RegisteredClient
  /** The tokens are bound to these keys, which the caller has proved that it holds. */
  readonly binding: Confirmation | undefined
}

export type Grant = (request: TokenRequest, services: Services) => Promise<TokenResponse>

export function requireGrantType(client: RegisteredClient, ...anyOf: readonly [string, ...string[]]): void {
  if (!anyOf.some((type) => client.allowedGrantTypes.includes(type))) {
    throw unauthorizedClient(`this client may not use the ${anyOf[0]} grant`)
  }
}

/** If it names no scope, the request gets every scope in `implied` that the client is allowed. */
export function requestedScopes(
  { client, params }: Pick<TokenRequest, 'client' | 'params'>,
  { registry }: Services,
  implied: readonly string[] = [...client.allowedScopes, offlineAccess],
): Scopes {
  const asked = params.words('scope')
  const names = asked.length > 0 ? asked : allowedScopes(registry(), client, implied).names
  return requireResources(
    requireScopes(registry(), client, [...new Set(names)].sort()),
    params.all('resource'),
  )
}

/** Checks the sign-in requirements. A grant cannot show a page, so a required step is a refusal too. */
export async function requireSignIn(
  services: Services,
  signIn: SignIn & { readonly client: RegisteredClient },
  refusal = ({ reason }: Unmet): Error => invalidGrant(reason),
): Promise<AcceptedSignIn> {
  const verdict = await checkSignIn(services, signIn)
  if (verdict.outcome !== 'met') throw refusal(verdict)
  return verdict
}

/** Checks a stored grant against its user and client as they are now, and keeps the scopes still allowed. */
export async function resumeGrant(
  request: TokenRequest,
  services: Services,
  way: WayIn,
  grant: StoredGrant,
): Promise<Issuance> {
  const { client, binding, params, note } = request
  note({ grantId: grant.id, sub: grant.authentication?.userId })
  if (grant.clientVersion !== client.version) throw invalidGrant('client revoked since the grant')
  // During a rollout, a node with the older config can still give grants to the other kind of client of this id.
  if (grant.agent && !client.selfRegistered)
    throw invalidGrant('the grant was given to a self-registered client')
  if (client.selfRegistered && !grant.agent) throw invalidGrant("the grant was given to an admin's client")
  const { authentication, tenant, organizationId } = grant
  requireSameOrganization(services, request, organizationId)
  const user = authentication && (await currentUser(services, authentication))
  if (authentication && !user) throw invalidGrant('user deleted, disabled or revoked')

  const granted = forResources(allowedScopes(services.registry(), client, grant.scopes), grant.resources)
  if (granted.names.length === 0) throw invalidGrant('none of the granted scopes is still allowed')
  const named = params.all('resource')
  const scopes = requireResources(
    granted,
    client.selfRegistered ? resourcesMeant(services.registry(), named) : named,
  )
  const signIn =
    authentication &&
    user &&
    (await requireSignIn(services, {
      way,
      user,
      authentication,
      client,
      scopes: scopes.names,
      tenant,
      organizationId,
    }))
  const showsRevocationClaims = params.optional(REVOCATION_CLAIMS) === 'true' && mayFollowFeed(client)
  return { client, grant, signIn, binding, scopes, showsRevocationClaims }
}

export const sessionHasEnded = async ({ store }: Services, { sessionId }: StoredGrant): Promise<boolean> =>
  sessionId !== undefined && !(await store.sessions.findById(sessionId))

/**
 * Some grants outlive sign-out, and their new tokens then carry no session id. A session that has only expired
 * is kept for as long as the grant, which now lasts until `grantExpiresAt`.
 */
export async function withLiveSession(
  services: Services,
  grant: StoredGrant,
  grantExpiresAt = 0,
): Promise<StoredGrant> {
  const { sessions } = services.store
  const session = grant.sessionId && (await sessions.findKeptById(grant.sessionId))
  if (!session) return { ...grant, sessionId: undefined }
  const keptUntil = appRememberedUntil(services, grantExpiresAt)
  if (session.keptUntil < keptUntil) await sessions.keepUntil(session.id, keptUntil)
  return grant
}
