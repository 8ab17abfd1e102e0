import { z } from 'zod'
import { isPlainObject } from '../../../../config/problems/draft.js'
import { at, ConfigError, quote } from '../../../../config/problems/problem.js'
import { longestClientId } from '../../../../config/schema/client.js'
import type { RegistrationSource } from '../../../../config/schema/client-registration.js'
import { blockCovering, hostsOf } from '../../../../identity/self-registration/hosts.js'
import { storedMetadata } from '../../../../identity/self-registration/metadata.js'
import { isAdmitted, sourceOf } from '../../../../identity/self-registration/sources.js'
import { summaryOf } from '../../../../identity/self-registration/summary.js'
import type { Needs } from '../../../../identity/services.js'
import type { Records } from '../../../../store/index.js'
import { parseDocument } from '../../../../store/repositories/clients.js'
import type { StoredRegistration } from '../../../../store/repositories/self-registration/clients.js'
import { grantsAtVersion } from '../client-access.js'
import { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn } from '../paging.js'
import { AdminRefusal } from '../refusal.js'

type Dependencies = Needs<'store' | 'settings' | 'clock'>

export const selfRegistrationIsOff = 'the config has no "clientRegistration"'

/** The first of these that applies is a client's state. */
export const clientStates = [
  'blocked',
  'host-blocked',
  'source-off',
  'invalid',
  'unapproved',
  'active',
] as const

export const clientFilters = ['approved', 'unapproved', 'blocked'] as const

/** A client that registered itself, or that is known by its metadata document. It holds no secret. */
export interface SelfRegisteredClient {
  readonly clientId: string
  readonly source: RegistrationSource
  /** The client chose this name itself, and nobody has verified it. */
  readonly name: string | undefined
  /** The host of its document, and those of its redirect URIs. */
  readonly hosts: readonly string[]
  /** `invalid` means that its stored metadata breaks a rule, and `unapproved` that no user has approved it yet. */
  readonly state: (typeof clientStates)[number]
  /** This is set if a blocked host covers it. */
  readonly blockedHost: string | undefined
  readonly createdAt: Date
  /** When a user first approved it. */
  readonly approvedAt: Date | undefined
  /** When it last got a token, to the minute. */
  readonly lastUsedAt: Date | undefined
  /** When it is deleted, unless a user approves it first. */
  readonly expiresAt: Date | undefined
  /** What it says about itself (RFC 7591 §2). This is empty for a document that was blocked before it was stored. */
  readonly metadata: Readonly<Record<string, unknown>>
}

const dateOf = (time: number | undefined) => (time === undefined ? undefined : new Date(time))

async function presenter({ store, settings }: Dependencies) {
  const blockedHosts = new Set((await store.clientBlocks.hosts()).map(({ host }) => host))
  return (row: StoredRegistration): SelfRegisteredClient => {
    const { clientId, source } = row
    const { name, redirectUris } = summaryOf(row)
    const hosts = hostsOf(clientId, redirectUris)
    const blockedHost = blockCovering(blockedHosts, hosts)
    const applies = {
      blocked: row.blocked,
      'host-blocked': blockedHost !== undefined,
      'source-off': !isAdmitted(settings, clientId),
      invalid: storedMetadata(row.metadata) === undefined,
      unapproved: row.approvedAt === undefined,
      active: true,
    }
    const metadata = parseDocument(row.metadata)
    return {
      ...{ clientId, source, name, hosts, blockedHost },
      state: clientStates.find((state) => applies[state]) ?? 'active',
      createdAt: new Date(row.createdAt),
      approvedAt: dateOf(row.approvedAt),
      lastUsedAt: dateOf(row.lastUsedAt),
      expiresAt: dateOf(row.expiresAt),
      metadata: isPlainObject(metadata) ? metadata : {},
    }
  }
}

export interface ClientSearch extends PageRequest {
  readonly only?: (typeof clientFilters)[number] | undefined
}

const position = z.tuple([z.int(), z.string().regex(/^[^\0]*$/)])

/** Lists the newest first. A search matches any part of a name, an id or a redirect URI, in any letter case. */
export async function listSelfRegistered(
  services: Dependencies,
  { search = '', only, cursor, limit = defaultPageSize }: ClientSearch,
): Promise<Page<SelfRegisteredClient>> {
  const wanted = search.trim().toLowerCase()
  const rows = services.store.selfRegisteredSearch.scan({
    after: cursor ? positionIn(cursor, position) : undefined,
    containing: wanted || undefined,
    only,
  })
  const found: StoredRegistration[] = []
  for await (const row of rows) {
    const { name = '', redirectUris } = summaryOf(row)
    const isMatch = [row.clientId, name, ...redirectUris].some((text) => text.toLowerCase().includes(wanted))
    if (isMatch && found.push(row) > limit) break
  }
  const last = found.length > limit ? found[limit - 1] : undefined
  return {
    items: found.slice(0, limit).map(await presenter(services)),
    nextCursor: last && cursorAt([last.createdAt, last.clientId]),
  }
}

async function stored({ store, clock }: Dependencies, clientId: string) {
  const row = await store.selfRegisteredClients.find(clientId)
  return row && (row.expiresAt === undefined || row.expiresAt > clock()) ? row : undefined
}

async function existing(services: Dependencies, clientId: string): Promise<StoredRegistration> {
  const row = await stored(services, clientId)
  if (!row) throw new AdminRefusal('unknown', `There is no self-registered client ${quote(clientId)}.`)
  return row
}

export async function findSelfRegistered(services: Dependencies, clientId: string) {
  const row = await stored(services, clientId)
  return row && (await presenter(services))(row)
}

export const readSelfRegistered = async (services: Dependencies, clientId: string) =>
  (await presenter(services))(await existing(services, clientId))

export const grantsOfSelfRegistered = async (services: Dependencies, clientId: string, paging: PageRequest) =>
  grantsAtVersion(services, await existing(services, clientId), paging)

/** Revoking goes by id, so it would hit an admin's client of the same id. */
export const isOwnClient = async (
  { settings }: Needs<'settings'>,
  { clients }: Pick<Records, 'clients'>,
  clientId: string,
): Promise<boolean> =>
  settings.clients.some((client) => client.clientId === clientId) ||
  (await clients.find(clientId)) !== undefined

/** The lock keeps an admin from adding a client of this id meanwhile. */
const unlessOwn = (services: Dependencies, clientId: string, change: (records: Records) => Promise<void>) =>
  services.store.withLock(async (records) => {
    if (await isOwnClient(services, records, clientId))
      throw new AdminRefusal(
        'read-only',
        `${quote(clientId)} is one of your own clients. Disable it instead.`,
      )
    await change(records)
  })

/** A document can be blocked before it is stored. Anything else must exist. */
export async function requireBlockable(services: Dependencies, clientId: string): Promise<void> {
  if (sourceOf(clientId) !== 'document') await existing(services, clientId)
  else if (clientId.length > longestClientId || /[\s\p{C}]/u.test(clientId) || !URL.canParse(clientId))
    throw new ConfigError([at(['clientId'], `expected a URL of at most ${longestClientId} characters`)])
  else if (new URL(clientId).pathname === '/') {
    // No document has such a URL, so an admin who meant the whole site would have blocked nothing.
    const message = `expected a document's URL, which has a path. To refuse the whole site, block the host ${new URL(clientId).hostname}`
    throw new ConfigError([at(['clientId'], message)])
  }
}

/** Refuses the client, and revokes all that it was issued. Unblocking it brings none of that back. */
export async function blockSelfRegistered(services: Dependencies, clientId: string) {
  await requireBlockable(services, clientId)
  const isDocument = sourceOf(clientId) === 'document'
  await unlessOwn(services, clientId, ({ clientBlocks }) => clientBlocks.block(clientId, { isDocument }))
  return readSelfRegistered(services, clientId)
}

export async function unblockSelfRegistered(services: Dependencies, clientId: string): Promise<void> {
  await requireBlockable(services, clientId)
  await services.store.clientBlocks.unblock(clientId)
}

/** Also revokes all that it was issued. */
export async function deleteSelfRegistered(services: Dependencies, clientId: string): Promise<void> {
  await existing(services, clientId)
  await unlessOwn(services, clientId, async ({ clientBlocks, selfRegisteredClients }) => {
    const row = await selfRegisteredClients.find(clientId)
    if (row?.blocked && row.source === 'document')
      throw new AdminRefusal('needed', 'Deleting a blocked document would let it back in. Unblock it first.')
    await clientBlocks.remove(clientId)
  })
}
