import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

/** Revokes an organization's API keys, and all that its clients hold, in the transaction that disables or deletes it. */
export async function endOwnedServices(
  { clients, clientStates, apiKeys }: Records,
  { settings }: Needs<'settings'>,
  organizationId: string,
): Promise<void> {
  const configured = settings.clients.filter((client) => client.organizationId === organizationId)
  const stored = await clients.idsWithTrait('organizationId', organizationId)
  // The clients stay as they are defined. They get no new token, because their organization is checked for each.
  for (const clientId of new Set([...configured.map(({ clientId }) => clientId), ...stored]))
    await clientStates.revoke(clientId, { stays: true })
  await apiKeys.revokeAllIn(organizationId)
}
