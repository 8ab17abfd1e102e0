import type { ApiResource } from '../../config/schema/resources.js'
import { invalidRequest, OAuthError, quoted } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { beginsWith } from '../../identity/resources/parameterized.js'
import type { Resources } from '../../identity/resources/scopes.js'
import { requireReadable } from '../../identity/resources/unreadable.js'
import type { Needs, Services } from '../../identity/services.js'
import type { FeedChange } from '../../store/repositories/changes.js'
import { authenticateApi, authenticateFollower, namesApi } from '../client-authentication/index.js'
import { partyOf } from '../client-authentication/party.js'
import { presentedSecret, sharedSecret } from '../client-authentication/shared-secret.js'

/** Decides whether an entry of the feed goes to one reader. */
export type Filter = (change: FeedChange) => boolean

/** Authenticates the API or the client that asks for the feed, and selects what it may see. */
export async function filterForReader(request: ProtocolRequest, services: Services): Promise<Filter> {
  // An API and a client can have the same name and secret, and neither must be given the other's feed unawares.
  const reader = request.params.optional('reader') ?? likelyReader(request, services)
  if (reader !== 'api' && reader !== 'client') throw invalidRequest('reader must be api or client')
  const concerns = await (reader === 'api' ? apiFilter : clientFilter)(request, services)

  const hints = request.params.words('hints')
  return (change) => {
    if (change.kind === 'keys') return hints.includes('keys')
    if (change.kind === 'claims') return hints.includes('claims') && reader === 'client' && concerns(change)
    return concerns(change)
  }
}

/** Every guard names its audiences. Given a client's feed, it would accept the revoked tokens of all other clients. */
const likelyReader = (request: ProtocolRequest, services: Services) =>
  request.params.all('audience').length > 0 || namesApi(request, services) ? 'api' : 'client'

type Concerns = (change: Exclude<FeedChange, { kind: 'keys' }>) => boolean

async function clientFilter(request: ProtocolRequest, services: Services): Promise<Concerns> {
  const { clientId } = await authenticateFollower(request, services)
  return ({ kind, id, clientIds = [] }) =>
    kind === 'client' ? id === clientId : clientIds.includes(clientId)
}

/** An entry with no audiences and no scopes goes to every API. */
async function apiFilter(request: ProtocolRequest, services: Services): Promise<Concerns> {
  const { registry, settings } = services
  const own = await authenticateApi(request, services)
  const otherNames = new Set(request.params.all('audience').filter((name) => name !== own.name))
  for (const name of otherNames) await requireSecretOf(name, request, services)
  const names = [own.name, ...otherNames]

  return ({ kind, audiences, scopes }) =>
    names.some((name) => {
      if (audiences) return audiences.includes(name)
      if (!scopes) return true
      // The API is looked up for each entry, because it may gain a scope during the long poll.
      requireReadable(registry(), 'apiResources', [name])
      const api = registry().apiResources.get(name)
      if (api) return scopes.some((scope) => mayBeFor(registry(), api, scope))
      // The static audience is not an API's name, and it appears in the tokens of every grant.
      return kind === 'grant' && settings.tokens.emitStaticAudienceClaim
    })
}

/** A value is matched by its text alone, because its tokens outlive a change that ends `parameterized`. */
function mayBeFor({ apiScopes, identityResources }: Resources, api: ApiResource, scope: string): boolean {
  const isDefined = apiScopes.has(scope) || identityResources.has(scope)
  return isDefined ? api.scopes.includes(scope) : api.scopes.some((name) => beginsWith(scope, name))
}

/** Throws rather than skipping the audience, or the guard would keep accepting that API's revoked tokens. */
async function requireSecretOf(
  name: string,
  request: ProtocolRequest,
  { registry, clock }: Needs<'registry' | 'clock'>,
) {
  requireReadable(registry(), 'apiResources', [name])
  const other = registry().apiResources.get(name)
  if (!other) return
  const fault = await sharedSecret(presentedSecret(request)).faultFor(
    partyOf(name, other.apiSecrets, clock()),
  )
  if (fault) {
    const advice = `add this secret to the apiSecrets of ${quoted(name)}, or leave that audience out`
    throw new OAuthError('invalid_target', `an API may follow only its own revocations: ${advice}`)
  }
}
