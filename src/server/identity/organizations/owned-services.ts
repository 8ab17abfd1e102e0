import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

/**
 * Ends what an organization's clients and API keys hold, in the transaction that disables or deletes it. Its own keys
 * are only suspended while it is disabled, as a disabled user's are.
 */
export async function endOwnedServices(
  { clients, clientStates, apiKeys }: Records,
  { settings }: Needs<'settings'>,
  organizationId: string,
  state: 'disabled' | 'deleted',
): Promise<void> {
  const configured = settings.clients.filter((client) => client.organizationId === organizationId)
  const stored = await clients.idsWithTrait('organizationId', organizationId)
  // The clients stay as they are defined. They get no new token, because their organization is checked for each.
  for (const clientId of new Set([...configured.map(({ clientId }) => clientId), ...stored]))
    await clientStates.revoke(clientId, { stays: true })
  await (state === 'deleted' ? apiKeys.revokeAllIn : apiKeys.uncacheAllIn)(organizationId)
}
