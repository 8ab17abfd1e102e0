import type { Client } from '../../config/schema/client.js'
import type { Needs } from '../../platform/services.js'
import type { Records } from '../../store/index.js'

const lastUsePrecision = 60_000

/** Call this when a user approves a client. From then on it never expires, because real clients keep their id. */
export async function markApproved(
  { store }: Needs<'store'>,
  { clientId, selfRegistered }: Client,
): Promise<void> {
  if (selfRegistered)
    await store.selfRegisteredClients.approve(clientId, selfRegistered.source, selfRegistered.metadata)
}

/** Call this when a self-registered client gets a token. A refresh does so in its transaction, which saves a commit. */
export const markUsed = (clients: Records['selfRegisteredClients'], { clientId }: Client): Promise<void> =>
  clients.recordUse(clientId, lastUsePrecision)
