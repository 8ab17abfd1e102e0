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
    // The node that started last may have a newer config file, so it decides which clients were removed, and which
    // have gained a security profile that this node would not hold them to.
    const { inConfig = true, version = 1, securityProfile } = states?.get(client.clientId) ?? {}
    const isCurrent = inConfig && (!securityProfile || securityProfile === client.securityProfile)
    byId.set(client.clientId, client.enabled && isCurrent ? { ...client, version } : undefined)
    if (inConfig) for (const { trait, value } of traitsOf(client)) valuesOf(trait).add(value)
  }
  return { byId, valuesOf, conflicts: alsoStored.map((clientId) => entryInBoth('clients', clientId)) }
}

interface Revoked {
  readonly clientId: string
  readonly why: string
}

/** Revokes each client that has left the config since the last start, or was disabled or given a security profile. */
export async function syncConfiguredClients(store: Store, clients: readonly Client[]): Promise<Revoked[]> {
  const enabled = new Map(
    clients
      .filter((client) => client.enabled)
      .map(({ clientId, securityProfile }) => [clientId, securityProfile]),
  )
  const changedSince = (before: ReadonlyMap<string, string | undefined>) =>
    [...enabled].filter(([id, profile]) => !before.has(id) || before.get(id) !== profile)
  // Most starts change nothing, and must not wait for an import that holds the lock.
  const seen = await store.clientStates.inConfig()
  if (seen.size === enabled.size && changedSince(seen).length === 0) return []

  return store.withLongLock(async ({ clientStates }) => {
    const before = await clientStates.inConfig()
    const revoked = [...before].flatMap(([clientId, profile]): Revoked[] => {
      if (!enabled.has(clientId)) return [{ clientId, why: 'it is no longer enabled in the config' }]
      const hasGainedProfile = (enabled.get(clientId) ?? profile) !== profile
      return hasGainedProfile ? [{ clientId, why: 'its tokens are from before its securityProfile' }] : []
    })
    for (const { clientId } of revoked) await clientStates.revoke(clientId)
    for (const [clientId, profile] of changedSince(before))
      await clientStates.addedToConfig(clientId, profile)
    return revoked
  })
}
