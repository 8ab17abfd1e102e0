import { corsOriginDigest, type Trait } from '../../config/client-traits.js'
import { longestClientId } from '../../config/schema/client.js'
import type { Records } from '../../store/index.js'
import type { StoredClient } from '../../store/repositories/clients.js'
import { cannotRead, invalidEntry } from '../resources/unreadable.js'
import { sourceOf } from '../self-registration/sources.js'
import type { ConfiguredClients } from './configured-clients.js'
import { createLookupCache } from './lookup-cache.js'
import type { RegisteredClient } from './registry.js'
import type { SelfRegisteredClients } from './self-registered-clients.js'

/** The enabled clients, wherever they are defined. A stored client that cannot be read is reported. */
export interface Clients {
  /** A client that cannot be read counts as unknown here, so that it fails no list that it is in. */
  find(clientId: string): Promise<RegisteredClient | undefined>
  /** Use this for the client that a request or a token belongs to. It throws if that client cannot be read. */
  findOrFail(clientId: string): Promise<RegisteredClient | undefined>
  /** Tells a disabled client from an unknown one, for the operator. A caller must not learn the difference. */
  isDisabled(clientId: string): Promise<boolean>
  /** Use this inside a transaction, where `find` could wait for the connection that the transaction holds. */
  findIn(records: Pick<Records, 'clients' | 'selfRegisteredClients'>, clientId: string): Promise<Found>
  /** Reads every client that an admin defined, a page at a time. Nothing that serves a token may use it. */
  all(report?: Report): AsyncIterable<RegisteredClient>
  /** Whether any client lists the origin in its `allowedCorsOrigins`. */
  hasCorsOrigin(origin: string, options: { readonly fromMemory: boolean }): Promise<boolean>
  /** Whether any client has a redirect URI with this `redirectOriginDigest`. */
  hasRedirectOrigin(digest: string): Promise<boolean>
  /** Drops what is cached about these clients, or else about all. */
  forget(clientIds?: readonly string[]): void
  /** Drops what is cached about these self-registered clients, and nothing else. */
  forgetSelfRegistered(clientIds: readonly string[]): void
}

type Found = RegisteredClient | 'unreadable' | undefined

type Known = Found | 'disabled'

const ifEnabled = (known: Known): Found => (known === 'disabled' ? undefined : known)
const ifReadable = (known: Known) => (typeof known === 'string' ? undefined : known)

/** A client that cannot be read may have a back channel, so its notices are queued for a node that can read it. */
export const mayHaveBackChannel = (found: Found): boolean =>
  found === 'unreadable' || found?.backChannelLogoutUri !== undefined

export type Report = (problem: string) => void

/**
 * The config's clients are always in memory, and hide stored ones with the same id. Stored ones are cached, and hide
 * self-registered ones in turn.
 */
export function createClients(
  configured: () => ConfiguredClients,
  stored: Records['clients'] | undefined,
  selfRegistered: SelfRegisteredClients,
  reportToLog: Report,
): Clients {
  function registered(found: StoredClient | undefined, report = reportToLog): Known {
    if (!found) return undefined
    if (found.client) return found.client.enabled ? { ...found.client, version: found.version } : 'disabled'
    report(invalidEntry('clients', found.clientId))
    return 'unreadable'
  }

  const byId = createLookupCache(async (clientId) => registered(await stored?.find(clientId)))
  const traitCache = (trait: Trait) =>
    createLookupCache(async (value) => (await stored?.hasTrait(trait, value)) || undefined)
  const corsOrigins = traitCache('corsOrigin')
  const redirectOrigins = traitCache('redirectOrigin')

  const mayBeStored = (clientId: string) =>
    !configured().byId.has(clientId) && clientId !== '' && clientId.length <= longestClientId

  async function lookUpStored(clientId: string): Promise<Known> {
    if (!selfRegistered.mayHave(clientId)) return byId.get(clientId)
    // Defining a client deletes a registration of its id for good, so one that exists is hidden by nothing.
    if (sourceOf(clientId) === 'registration')
      return (await selfRegistered.find(clientId)) ?? byId.get(clientId)
    return (await byId.get(clientId)) ?? selfRegistered.find(clientId)
  }

  const lookUp = (clientId: string) =>
    mayBeStored(clientId) ? lookUpStored(clientId) : configured().byId.get(clientId)

  return {
    find: async (clientId) => ifReadable(await lookUp(clientId)),
    async findOrFail(clientId) {
      const found = await lookUp(clientId)
      if (found === 'unreadable') throw cannotRead('clients', clientId)
      return ifReadable(found)
    },
    async isDisabled(clientId) {
      const found = await lookUp(clientId)
      return configured().byId.has(clientId) ? found === undefined : found === 'disabled'
    },
    async findIn(records, clientId) {
      if (!mayBeStored(clientId)) return configured().byId.get(clientId)
      // The transaction may yet be rolled back, so what it reads is not cached.
      const found = byId.peek(clientId) ?? registered(await records.clients.find(clientId))
      if (found || !selfRegistered.mayHave(clientId)) return ifEnabled(found)
      return ifEnabled(await selfRegistered.findIn(records.selfRegisteredClients, clientId))
    },
    async *all(report) {
      for await (const found of stored?.list() ?? []) {
        const client = configured().byId.has(found.clientId)
          ? undefined
          : ifReadable(registered(found, report))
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
      selfRegistered.forget(clientIds)
      // The log does not say which origins a client gained or lost.
      corsOrigins.forget()
      redirectOrigins.forget()
    },
    forgetSelfRegistered: selfRegistered.forget,
  }
}
