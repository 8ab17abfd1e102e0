import { certificateFault } from '../../config/fapi/cryptography.js'
import { isPublic, mayFollowFeed } from '../../config/schema/grant-types.js'
import type { ApiResource } from '../../config/schema/resources.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { reasonForMissingClient } from '../../identity/clients/missing-client.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { requireReadable } from '../../identity/resources/unreadable.js'
import { isRegisteredId } from '../../identity/self-registration/sources.js'
import type { Services } from '../../identity/services.js'
import { mutualTls } from './mutual-tls.js'
import { type Credential, clientParty, partyOf } from './party.js'
import { privateKeyJwt, sendsPlatformToken } from './private-key-jwt.js'
import { authenticateSelfRegistered, withCurrentDocument } from './self-registered.js'
import { presentedSecret, sharedSecret, usesBasic } from './shared-secret.js'

export interface AuthenticatedClient {
  readonly client: RegisteredClient
  readonly byCertificate: boolean
  /** This is set if authenticating counted as an anonymous write. Call it once the client has shown a user's grant. */
  readonly refund?: (() => void) | undefined
}

/** These parameters must never be stored or passed to a hook. */
export const credentialNames = ['client_secret', 'client_assertion', 'client_assertion_type']

/** Picks exactly one credential. If it is wrong, no other method is tried. */
function credentialOf(request: ProtocolRequest, services: Services): Credential {
  request.params.requireNoRepeats()
  const presented = presentedSecret(request)
  const assertion = privateKeyJwt(request, presented, services)
  if (assertion) return assertion
  return presented.secrets.length > 0 ? sharedSecret(presented) : mutualTls(request, presented.ids, services)
}

/** RFC 6749 §5.2. An unknown client id is never logged, because it could be a secret in the wrong field. */
const invalidClient = (reason: string, withChallenge: boolean) =>
  new OAuthError('invalid_client', 'client authentication failed', {
    reason,
    ...(withChallenge && { status: 401, headers: { 'www-authenticate': 'Basic realm="postern"' } }),
  })

/** RFC 6749 §2.3. */
export async function authenticateClient(
  request: ProtocolRequest,
  services: Services,
  {
    withChallenge = usesBasic(request) && services.settings.tokens.invalidClientStatus === 401,
    fetchesDocument = false,
  } = {},
): Promise<AuthenticatedClient> {
  const { clients, clock } = services
  const credential = credentialOf(request, services)
  // Only a 401 makes some agents register anew. Otherwise they retry a lost id for ever.
  const hasRegistered = credential.ids.some((id) => isRegisteredId(services.settings, id))
  const refuse = (reason: string) => invalidClient(reason, withChallenge || hasRegistered)

  let client: RegisteredClient | undefined
  for (const id of credential.ids) client ??= await clients.findOrFail(id)
  if (fetchesDocument && services.settings.clientRegistration?.metadataDocuments)
    client = await withCurrentDocument(request, services, credential.ids, client, refuse)
  if (credential.ids.length === 0) throw refuse('no client credentials')
  if (!client && hasRegistered) request.note({ selfRegistered: 'registration' })
  if (!client) throw refuse(await reasonForMissingClient(clients, credential.ids, request.note))
  request.note({ clientId: client.clientId, selfRegistered: client.selfRegistered?.source })
  if (client.selfRegistered) {
    const refund = await authenticateSelfRegistered(request, services, client, credential, refuse)
    return { client, byCertificate: false, refund }
  }
  if (isPublic(client)) return { client, byCertificate: false }

  if (sendsPlatformToken(request, client)) {
    const { workloadFault } = await import('./federated.js')
    const fault = await workloadFault(request, services, client)
    if (fault) throw refuse(fault)
    // A workload gets no refresh token, so that nothing stored outlasts what its platform says of it.
    return { client: { ...client, allowOfflineAccess: false }, byCertificate: false }
  }

  const fault =
    certificateFault(client, request.certificate) ?? (await credential.faultFor(clientParty(client, clock())))
  if (fault) throw refuse(fault)
  return { client, byCertificate: credential.isCertificate === true }
}

/** Authenticates a client that asks for the revocation feed. It is refused in the same way as an API. */
export async function authenticateFollower(
  request: ProtocolRequest,
  services: Services,
): Promise<RegisteredClient> {
  const { client } = await authenticateClient(request, services, { withChallenge: true })
  if (mayFollowFeed(client)) return client
  throw invalidClient('only a confidential client that has users may follow the feed', true)
}

/** Whether the caller claims to be an API resource. This authenticates nobody. */
export function namesApi(request: ProtocolRequest, services: Services): boolean {
  const { ids } = credentialOf(request, services)
  requireReadable(services.registry(), 'apiResources', ids)
  return ids.some((name) => services.registry().apiResources.has(name))
}

/** RFC 7662 §2.1. As in IdentityServer4, the caller is an API resource and not a client. */
export async function authenticateApi(request: ProtocolRequest, services: Services): Promise<ApiResource> {
  const credential = credentialOf(request, services)
  requireReadable(services.registry(), 'apiResources', credential.ids)
  const api = credential.ids.map((name) => services.registry().apiResources.get(name)).find(Boolean)
  if (!api) throw invalidClient('API resource unknown or disabled', true)
  request.note({ api: api.name })

  const fault = await credential.faultFor(partyOf(api.name, api.apiSecrets, services.clock()))
  if (fault) throw invalidClient(fault, true)
  return api
}
