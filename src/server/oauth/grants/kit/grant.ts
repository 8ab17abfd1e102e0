import { invalidGrant, unauthorizedClient } from '../../../core/oauth-error.js'
import type { ProtocolRequest } from '../../../core/protocol-request.js'
import type { RegisteredClient } from '../../../identity/clients/registry.js'
import { lacksSecondFactor } from '../../../identity/factors/second-factor.js'
import { forResources, requireResources } from '../../../identity/resources/resource-indicators.js'
import {
  allowedScopes,
  offlineAccess,
  requireScopes,
  type Scopes,
} from '../../../identity/resources/scopes.js'
import type { Services } from '../../../identity/services.js'
import { currentUser } from '../../../identity/sessions/sessions.js'
import type { Confirmation, StoredGrant } from '../../../store/repositories/grants.js'
import type { Issuance } from '../../tokens/issuance.js'
import type { TokenResponse } from '../../tokens/response.js'

export interface TokenRequest extends ProtocolRequest {
  /** Already authenticated, unless it is public. */
  readonly client: RegisteredClient
  /** The keys that the caller has proved, and that its tokens are bound to. */
  readonly binding: Confirmation | undefined
}

export type Grant = (request: TokenRequest, services: Services) => Promise<TokenResponse>

export function requireGrantType(client: RegisteredClient, ...anyOf: readonly [string, ...string[]]): void {
  if (!anyOf.some((type) => client.allowedGrantTypes.includes(type))) {
    throw unauthorizedClient(`this client may not use the ${anyOf[0]} grant`)
  }
}

/** What a request asks for. Naming no scope asks for all of `implied` that the client is allowed. */
export function requestedScopes(
  { client, params }: Pick<TokenRequest, 'client' | 'params'>,
  { registry }: Services,
  implied: readonly string[] = [...client.allowedScopes, offlineAccess],
): Scopes {
  const names = params.has('scope') ? params.words('scope') : allowedScopes(registry(), client, implied).names
  return requireResources(
    requireScopes(registry(), client, [...new Set(names)].sort()),
    params.all('resource'),
  )
}

/** Takes up a stored grant, as far as its user, its client and its scopes still stand. */
export async function resumeGrant(
  request: TokenRequest,
  services: Services,
  grant: StoredGrant,
): Promise<Issuance> {
  const { client, binding, params, note } = request
  note({ grantId: grant.id, sub: grant.authentication?.userId })
  if (grant.clientVersion !== client.version) throw invalidGrant('client revoked since the grant')
  const { authentication } = grant
  const user = authentication && (await currentUser(services, authentication))
  if (authentication && !user) throw invalidGrant('user deleted, disabled or revoked')
  if (authentication && user && (await lacksSecondFactor(services, { user, authentication }, client)))
    throw invalidGrant('a second factor is needed, and the grant was made without one')

  const granted = forResources(allowedScopes(services.registry(), client, grant.scopes), grant.resources)
  if (granted.names.length === 0) throw invalidGrant('none of the granted scopes is still allowed')
  return { client, grant, user, binding, scopes: requireResources(granted, params.all('resource')) }
}

export const sessionHasEnded = async ({ store }: Services, { sessionId }: StoredGrant): Promise<boolean> =>
  sessionId !== undefined && !(await store.sessions.findById(sessionId))

/** For a grant that outlives signing out: its tokens from then on belong to no session. */
export const withLiveSession = async (services: Services, grant: StoredGrant): Promise<StoredGrant> =>
  (await sessionHasEnded(services, grant)) ? { ...grant, sessionId: undefined } : grant
