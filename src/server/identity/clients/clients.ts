import { longestClientId } from '../../config/schema/client.js'
import { corsOriginDigest, type Trait } from '../../config/schema/client-traits.js'
import type { Records } from '../../store/index.js'
import type { StoredClient } from '../../store/repositories/clients.js'
import type { ConfiguredClients } from './configured-clients.js'
import { createLookupCache } from './lookup-cache.js'
import type { RegisteredClient } from './registry.js'
import { invalidEntry } from './stored-definitions.js'

/** The enabled clients, wherever they are defined. A stored client that is invalid is reported, and counts as unknown. */
export interface Clients {
  find(clientId: string): Promise<RegisteredClient | undefined>
  /** Use this inside a transaction, where `find` could wait for the connection that the transaction holds. */
  findIn(records: Pick<Records, 'clients'>, clientId: string): Promise<RegisteredClient | undefined>
  /** Reads every client, a page at a time. Nothing that serves a token may use it. */
  all(report?: Report): AsyncIterable<RegisteredClient>
  /** Whether any client lists the origin in its `allowedCorsOrigins`. */
  hasCorsOrigin(origin: string, options: { readonly fromMemory: boolean }): Promise<boolean>
  /** Whether any client has a redirect URI with this `redirectOriginDigest`. */
  hasRedirectOrigin(digest: string): Promise<boolean>
  /** Drops what is cached about these clients, or else about all. */
  forget(clientIds?: readonly string[]): void
}

export type Report = (problem: string) => void

/** The config's clients are always in memory, and hide stored ones with the same id. Stored ones are cached. */
export function createClients(
  configured: () => ConfiguredClients,
  stored: Records['clients'] | undefined,
  reportToLog: Report,
): Clients {
  function registered(found: StoredClient | undefined, report = reportToLog): RegisteredClient | undefined {
    if (found && !found.client) report(invalidEntry('clients', found.clientId))
    return found?.client?.enabled ? { ...found.client, version: found.version } : undefined
  }

  const byId = createLookupCache(async (clientId) => registered(await stored?.find(clientId)))
  const traitCache = (trait: Trait) =>
    createLookupCache(async (value) => (await stored?.hasTrait(trait, value)) || undefined)
  const corsOrigins = traitCache('corsOrigin')
  const redirectOrigins = traitCache('redirectOrigin')

  const mayBeStored = (clientId: string) =>
    !configured().byId.has(clientId) && clientId !== '' && clientId.length <= longestClientId

  return {
    find: async (clientId) => (mayBeStored(clientId) ? byId.get(clientId) : configured().byId.get(clientId)),
    async findIn(records, clientId) {
      if (!mayBeStored(clientId)) return configured().byId.get(clientId)
      // The transaction may yet be rolled back, so what it reads is not cached.
      return byId.peek(clientId) ?? registered(await records.clients.find(clientId))
    },
    async *all(report) {
      for await (const found of stored?.list() ?? []) {
        const client = configured().byId.has(found.clientId) ? undefined : registered(found, report)
        if (client) yield client
      }
      for (const client of configured().byId.values()) if (client) yield client
    },
    async hasCorsOrigin(origin, { fromMemory }) {
      const digest = corsOriginDigest(origin)
      if (configured().valuesOf('corsOrigin').has(digest)) return true
      return (fromMemory ? corsOrigins.peek(digest) : await corsOrigins.get(digest)) ?? false
    },
    async hasRedirectOrigin(digest) {
      if (configured().valuesOf('redirectOrigin').has(digest)) return true
      return /^[\w-]{43}$/.test(digest) && ((await redirectOrigins.get(digest)) ?? false)
    },
    forget(clientIds) {
      byId.forget(clientIds)
      // The log does not say which origins a client gained or lost.
      corsOrigins.forget()
      redirectOrigins.forget()
    },
  }
}
