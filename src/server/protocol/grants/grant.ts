import { currentUser } from '../../accounts/sessions.js'
import type { Services } from '../../services.js'
import type { RegisteredClient } from '../../state/registry.js'
import type { StoredGrant } from '../../store/grants.js'
import type { Call } from '../call.js'
import { invalidGrant, unauthorizedClient } from '../errors.js'
import { allowedScopes } from '../scopes.js'
import type { Issuance } from '../tokens/issuance.js'
import type { TokenResponse } from '../tokens/response.js'

export interface TokenRequest extends Call {
  /** Already authenticated, unless it is public. */
  readonly client: RegisteredClient
}

export type Grant = (request: TokenRequest, services: Services) => Promise<TokenResponse>

export function requireGrantType(client: RegisteredClient, ...anyOf: readonly [string, ...string[]]): void {
  if (!anyOf.some((type) => client.allowedGrantTypes.includes(type))) {
    throw unauthorizedClient(`this client may not use the ${anyOf[0]} grant`)
  }
}

/** Takes up a stored grant, as far as its user, its client and its scopes still stand. */
export async function resumeGrant(
  { client, note }: TokenRequest,
  services: Services,
  grant: StoredGrant,
): Promise<Issuance> {
  note({ grantId: grant.id, sub: grant.authentication?.userId })
  if (grant.clientVersion !== client.version) throw invalidGrant('client revoked since the grant')
  const user = grant.authentication && (await currentUser(services, grant.authentication))
  if (grant.authentication && !user) throw invalidGrant('user deleted, disabled or revoked')
  const scopes = allowedScopes(services.registry(), client, grant.scopes)
  if (scopes.names.length === 0) throw invalidGrant('none of the granted scopes is still allowed')
  return { client, grant, scopes, user }
}

export const sessionHasEnded = async ({ store }: Services, { sessionId }: StoredGrant): Promise<boolean> =>
  sessionId !== undefined && !(await store.sessions.findById(sessionId))
