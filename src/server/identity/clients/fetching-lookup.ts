import type { Needs } from '../../platform/services.js'
import { selfRegisteredClient } from '../self-registration/client.js'
import type { ClientDocuments } from '../self-registration/documents/index.js'
import { blockCovering, hostsOf } from '../self-registration/hosts.js'
import { sourceOf } from '../self-registration/sources.js'
import type { Clients } from './clients.js'
import type { RegisteredClient, Registry } from './registry.js'

export interface LookupServices extends Needs<'settings' | 'store'> {
  readonly clients: Clients
  readonly registry: () => Registry
  readonly clientDocuments?: ClientDocuments | undefined
}

/**
 * Like `clients.findOrFail`, but it fetches a metadata document that is new or stale. It is only for the requests that
 * a client begins, and for the pages that continue them. `address` is the IP address that the fetch counts against.
 */
export async function findOrFetchClient(
  services: LookupServices,
  clientId: string,
  address: string | undefined,
): Promise<RegisteredClient | undefined> {
  const { clients, clientDocuments, settings, registry, store } = services
  const options = settings.clientRegistration
  const known = await clients.findOrFail(clientId)
  if (!clientDocuments || !options?.metadataDocuments || sourceOf(clientId) !== 'document') return known
  // An admin's client of this id, or an admin's block, is the last word.
  if (known ? !known.selfRegistered : await clients.isDisabled(clientId)) return known

  clientDocuments.requireClientUrl(clientId, registry().apiResources.keys())
  if (known) {
    if (!(await clientDocuments.renewStored(clientId, address))) return known
    clients.forgetSelfRegistered([clientId])
    return clients.findOrFail(clientId)
  }

  const metadata = await clientDocuments.findNew(clientId, address)
  if (blockCovering(registry().blockedHosts, hostsOf(clientId, metadata.redirect_uris))) return undefined
  // An earlier client of this id may have been revoked.
  const version = (await store.clientStates.of([clientId])).get(clientId)?.version ?? 1
  return { ...selfRegisteredClient(options, clientId, { source: 'document', metadata }), version }
}
