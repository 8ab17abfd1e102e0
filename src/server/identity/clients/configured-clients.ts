import { type Trait, traitsOf } from '../../config/client-traits.js'
import type { Client } from '../../config/schema/client.js'
import type { Records, Store } from '../../store/index.js'
import type { RegisteredClient } from './registry.js'
import { entryInBoth } from './stored-definitions.js'

export interface ConfiguredClients {
  /** This has every id in the config. A client that is disabled or was removed is undefined. */
  readonly byId: ReadonlyMap<string, RegisteredClient | undefined>
  valuesOf(trait: Trait): ReadonlySet<string>
  readonly conflicts: readonly string[]
}

/** Without `clientStates`, every enabled client of the config counts, as it will after the next start. */
export async function loadConfiguredClients(
  clients: readonly Client[],
  store: Partial<Pick<Records, 'clients' | 'clientStates'>>,
): Promise<ConfiguredClients> {
  const clientIds = clients.map(({ clientId }) => clientId)
  const states = await store.clientStates?.of(clientIds)
  const alsoStored = (await store.clients?.idsAmong(clientIds)) ?? []

  const byId = new Map<string, RegisteredClient | undefined>()
  const values: { [Name in Trait]?: Set<string> } = {}
  const valuesOf = (trait: Trait) => (values[trait] ??= new Set())
  for (const client of clients) {
    // The node that started last may have a newer config file, so it decides which clients were removed.
    const { inConfig = true, version = 1 } = states?.get(client.clientId) ?? {}
    byId.set(client.clientId, client.enabled && inConfig ? { ...client, version } : undefined)
    if (inConfig) for (const { trait, value } of traitsOf(client)) valuesOf(trait).add(value)
  }
  return { byId, valuesOf, conflicts: alsoStored.map((clientId) => entryInBoth('clients', clientId)) }
}

/** Revokes each client that was removed from the config, or disabled there, since the last start. Returns their ids. */
export async function syncConfiguredClients(store: Store, clients: readonly Client[]): Promise<string[]> {
  const enabled = new Set(clients.filter((client) => client.enabled).map(({ clientId }) => clientId))
  // Most starts change nothing, and must not wait for an import that holds the lock.
  const seen = await store.clientStates.idsInConfig()
  if (seen.length === enabled.size && seen.every((id) => enabled.has(id))) return []

  return store.withLongLock(async ({ clientStates }) => {
    const before = new Set(await clientStates.idsInConfig())
    const removed = [...before].filter((id) => !enabled.has(id))
    for (const id of removed) await clientStates.revoke(id)
    for (const id of enabled) if (!before.has(id)) await clientStates.addedToConfig(id)
    return removed
  })
}
