import { LRUCache } from 'lru-cache'
import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import type { Needs } from '../../../platform/services.js'
import type { StoredRegistration } from '../../../store/repositories/self-registration/clients.js'
import { storedMetadata } from '../metadata.js'
import type { Copies, Copy } from './copies.js'
import { ClientIdMismatch, HostUnavailable, InvalidDocument } from './failure.js'
import { outageAllowance } from './freshness.js'

/** Brings an approved client's row up to date, if that is due. It returns whether the row may have changed. */
export type RenewStoredCopy = (clientId: string, address: string | undefined) => Promise<boolean>

/** The row says how long it is fresh, so one node's fetch serves all nodes, and outlasts a restart. */
export function createStoredCopies(
  { store, clock, log }: Needs<'store' | 'clock' | 'log'>,
  copies: Copies<ClientMetadata>,
): RenewStoredCopy {
  const knownFresh = new LRUCache<string, number>({ max: 5000 })

  async function keep(row: StoredRegistration, { value: metadata, freshUntil }: Copy<ClientMetadata>) {
    const before = storedMetadata(row.metadata)
    if (JSON.stringify(before) === JSON.stringify(metadata)) {
      await store.metadataDocuments.setFreshUntil(row, freshUntil)
      return
    }
    // Until now a stolen refresh token was useless without the client's key, and it has to stay useless (§10.5).
    const revokes =
      before?.token_endpoint_auth_method !== 'none' && metadata.token_endpoint_auth_method === 'none'
    const isReplaced = await store.metadataDocuments.replace(row, metadata, { freshUntil, revokes })
    if (isReplaced && revokes)
      log.warn({ clientId: row.clientId }, 'client revoked: its document no longer asks for authentication')
  }

  async function afterFailure(row: StoredRegistration, failure: unknown): Promise<void> {
    const { clientId, freshUntil = row.createdAt } = row
    if (failure instanceof HostUnavailable && freshUntil + outageAllowance > clock()) return
    if (failure instanceof ClientIdMismatch) {
      if (await store.metadataDocuments.remove(clientId))
        log.warn({ clientId }, 'client revoked: its document has another client_id')
    } else if (failure instanceof InvalidDocument && freshUntil > 0) {
      // The grants stay, in case the document is mended. But a later outage must not bring this copy back.
      await store.metadataDocuments.setFreshUntil(row, 0)
    }
    throw failure
  }

  return async (clientId, address) => {
    if ((knownFresh.get(clientId) ?? 0) > clock()) return false
    const row = await store.selfRegisteredClients.find(clientId)
    if (!row || row.blocked) return true
    if (row.freshUntil !== undefined && row.freshUntil > clock()) {
      knownFresh.set(row.clientId, row.freshUntil)
      return true
    }
    // Once the row has been renewed, it may be newer than the copy in this node's memory.
    const fetchCopy = row.freshUntil === undefined ? copies.get : copies.renew
    await fetchCopy(clientId, { address, isApproved: true }).then(
      (copy) => keep(row, copy),
      (failure) => afterFailure(row, failure),
    )
    return true
  }
}
