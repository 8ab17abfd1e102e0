import { z } from 'zod'
import type { Needs } from '../../../identity/services.js'
import {
  blockSelfRegistered,
  type ClientSearch,
  clientFilters,
  deleteSelfRegistered,
  findSelfRegistered,
  listSelfRegistered,
  type SelfRegisteredClient,
  unblockSelfRegistered,
} from '../operations/self-registration/clients.js'
import {
  type BlockedHost,
  blockHost,
  listBlockedHosts,
  unblockHost,
} from '../operations/self-registration/hosts.js'
import { type FaultsByRefusal, orInvalidInput, parsed, parsedOrInvalid } from './input.js'

/**
 * Input that breaks a rule, such as an unknown client, is rejected with `InvalidInput`, and changes nothing. Blocking
 * or unblocking twice is harmless, and unblocking brings back nothing that was revoked.
 *
 * @example
 * for await (const { clientId } of server.selfRegisteredClients.list({ search: 'helper' }))
 *   await server.selfRegisteredClients.block(clientId)
 */
export interface ServerSelfRegisteredClients {
  /** Lists the newest first, a page at a time. `search` is any part of a name, an id or a redirect URI. */
  list(options?: Pick<ClientSearch, 'search' | 'only'>): AsyncIterable<SelfRegisteredClient>
  find(clientId: string): Promise<SelfRegisteredClient | undefined>
  /** Refuses the client, and revokes all that it was issued. A document's URL need not be known yet. */
  block(clientId: string): Promise<SelfRegisteredClient>
  unblock(clientId: string): Promise<void>
  /** Also revokes all that it was issued. It can register again. */
  delete(clientId: string): Promise<void>
  blockedHosts(): Promise<BlockedHost[]>
  /** Refuses and revokes every self-registered client with its document or a redirect URI there, or on a subdomain. */
  blockHost(host: string): Promise<{ readonly host: string; readonly revokedClients: number }>
  unblockHost(host: string): Promise<void>
}

const faults: FaultsByRefusal = {
  unknown: { field: 'clientId', code: 'UnknownClient' },
  'read-only': { field: 'clientId', code: 'ManagedElsewhere' },
}

const listOptions = z.strictObject({
  search: z.string().max(256).optional(),
  only: z.enum(clientFilters).optional(),
})

export function createServerSelfRegisteredClients(
  services: Needs<'settings' | 'store' | 'clock'>,
): ServerSelfRegisteredClients {
  const taking =
    <Result>(field: string, work: (given: typeof services, value: string) => Promise<Result>) =>
    (value: string) =>
      orInvalidInput(faults, () => {
        parsed(z.object({ [field]: z.string() }), { [field]: value })
        return work(services, value)
      })

  async function* each(search: ClientSearch): AsyncIterable<SelfRegisteredClient> {
    let cursor: string | undefined
    do {
      const page = await listSelfRegistered(services, { ...search, cursor, limit: 200 })
      yield* page.items
      cursor = page.nextCursor
    } while (cursor)
  }

  return {
    list: (options = {}) => each(parsedOrInvalid(listOptions, options)),
    find: taking('clientId', findSelfRegistered),
    block: taking('clientId', blockSelfRegistered),
    unblock: taking('clientId', unblockSelfRegistered),
    delete: taking('clientId', deleteSelfRegistered),
    blockedHosts: () => listBlockedHosts(services),
    blockHost: taking('host', blockHost),
    unblockHost: taking('host', unblockHost),
  }
}
