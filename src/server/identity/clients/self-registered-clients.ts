import type { Settings } from '../../config/schema/settings.js'
import type { Records } from '../../store/index.js'
import { selfRegisteredClient } from '../self-registration/client.js'
import { blockCovering, hostsOf } from '../self-registration/hosts.js'
import { storedMetadata } from '../self-registration/metadata.js'
import { isAdmitted } from '../self-registration/sources.js'
import { createLookupCache } from './lookup-cache.js'
import type { RegisteredClient } from './registry.js'

type Known = RegisteredClient | 'disabled' | undefined

type Repository = Records['selfRegisteredClients']

interface Entry {
  readonly client: NonNullable<Known>
  readonly expiresAt: number | undefined
  readonly hosts: readonly string[]
}

export interface SelfRegisteredClients {
  /** Whether a client of this id could have registered itself. If not, nothing needs to be looked up. */
  mayHave(clientId: string): boolean
  /** Finds the stored client, and never fetches a document. */
  find(clientId: string): Promise<Known>
  /** Like `find`, but it reads through a transaction's repository, and caches nothing. */
  findIn(repository: Repository, clientId: string): Promise<Known>
  forget(clientIds?: readonly string[]): void
}

/** These clients have a cache of their own, so that a crowd of them evicts none of the admin's. */
export function createSelfRegisteredClients(
  settings: Settings,
  stored: Repository | undefined,
  blockedHosts: () => ReadonlySet<string>,
): SelfRegisteredClients {
  const { clientRegistration: options, clock = Date.now } = settings

  async function load(repository: Repository | undefined, clientId: string): Promise<Entry | undefined> {
    const row = await repository?.find(clientId)
    if (!row || !options) return undefined
    const { source, secretHash, version, expiresAt } = row
    const metadata = row.blocked ? undefined : storedMetadata(row.metadata)
    if (!metadata) return { client: 'disabled', expiresAt, hosts: [] }
    const client = selfRegisteredClient(options, clientId, { source, metadata }, secretHash)
    return { client: { ...client, version }, expiresAt, hosts: hostsOf(clientId, metadata.redirect_uris) }
  }

  const unlessExpired = (entry: Entry | undefined): Known =>
    entry && (entry.expiresAt === undefined || entry.expiresAt > clock()) ? entry.client : undefined

  // Anyone can make, change and delete clients that no user has approved. They are not cached, so no node must be told.
  const cache = createLookupCache(
    (clientId) => load(stored, clientId),
    ({ expiresAt }) => expiresAt === undefined,
  )

  /** A document on a blocked host counts as disabled even if it has no row, so that nobody fetches it. */
  const known = (clientId: string, entry: Entry | undefined): Known =>
    blockCovering(blockedHosts(), entry?.hosts ?? hostsOf(clientId)) ? 'disabled' : unlessExpired(entry)

  return {
    mayHave: (clientId) => isAdmitted(settings, clientId),
    find: async (clientId) => known(clientId, await cache.get(clientId)),
    findIn: async (repository, clientId) =>
      known(clientId, cache.peek(clientId) ?? (await load(repository, clientId))),
    forget: cache.forget,
  }
}
