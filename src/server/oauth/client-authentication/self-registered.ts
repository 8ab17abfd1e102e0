import { isPublic } from '../../config/schema/grant-types.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { findOrFetchClient } from '../../identity/clients/fetching-lookup.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { InvalidDocument } from '../../identity/self-registration/documents/failure.js'
import { sourceOf } from '../../identity/self-registration/sources.js'
import type { Services } from '../../identity/services.js'
import { type Credential, partyOf } from './party.js'
import { partyOfSigner } from './published-keys.js'
import { presentedSecret } from './shared-secret.js'

type Refuse = (reason: string) => Error

/** A Basic header can be read in several ways. An empty secret, which some libraries always send, is none. */
function sendsSecret(request: ProtocolRequest, clientId: string): boolean {
  const standard = presentedSecret(request)
  const reading = [standard, ...(standard.others ?? [])].find(({ ids }) => ids.includes(clientId))
  return (reading ?? standard).secrets.length > 0
}

const refusing = (refuse: Refuse) => (error: unknown) => {
  throw error instanceof InvalidDocument ? refuse(error.message) : error
}

/**
 * Looks the caller up again, and fetches its metadata document if that is due. A URL that comes with a secret is
 * never fetched: no document has a secret, and a misread Basic header could send part of one to that host.
 */
export async function withCurrentDocument(
  request: ProtocolRequest,
  services: Services,
  ids: readonly string[],
  stored: RegisteredClient | undefined,
  refuse: Refuse,
): Promise<RegisteredClient | undefined> {
  const url = (stored ? [stored.clientId] : ids).find(
    (id) => sourceOf(id) === 'document' && !sendsSecret(request, id),
  )
  return url ? findOrFetchClient(services, url, request.address).catch(refusing(refuse)) : stored
}

/**
 * Checks a self-registered client's credential. Anyone can be such a client, with keys of their choice, and an
 * assertion's `jti` is stored. So each assertion counts as an anonymous write. The result undoes the count.
 */
export async function authenticateSelfRegistered(
  request: ProtocolRequest,
  services: Services,
  client: RegisteredClient,
  credential: Credential,
  refuse: Refuse,
): Promise<(() => void) | undefined> {
  const { clientId, clientSecrets, selfRegistered } = client
  const assertion = request.params.optional('client_assertion')
  if (isPublic(client)) {
    // The client believes that its key protects it, and must learn otherwise (metadata document draft §5).
    if (selfRegistered?.source === 'document' && (assertion || sendsSecret(request, clientId)))
      throw refuse('credentials were sent, but the document says that the client has none')
    return undefined
  }

  const refund = assertion ? services.anonymousWrites.admit(request.address) : undefined
  const party = assertion
    ? await partyOfSigner(services, client, assertion, request.address).catch(refusing(refuse))
    : partyOf(clientId, clientSecrets, services.clock())
  const fault = await credential.faultFor(party)
  if (fault) throw refuse(fault)
  return refund
}
