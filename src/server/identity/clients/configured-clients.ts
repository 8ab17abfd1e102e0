import type { Client } from '../../config/schema/client.js'
import type { Store } from '../../store/index.js'

/** Revokes each client that was removed from the config, or disabled there, since the last start. Returns their ids. */
export function syncConfiguredClients(store: Store, clients: readonly Client[]): Promise<string[]> {
  const enabled = new Set(clients.filter((client) => client.enabled).map(({ clientId }) => clientId))
  return store.withLock(async ({ clientStates }) => {
    const states = await clientStates.all()
    const removed = [...states].filter(([id, { inConfig }]) => inConfig && !enabled.has(id)).map(([id]) => id)
    for (const id of removed) await clientStates.revoke(id)
    for (const id of enabled) if (!states.get(id)?.inConfig) await clientStates.addedToConfig(id)
    return removed
  })
}
