import { setTimeout as delay } from 'node:timers/promises'
import { at, ConfigError } from '../../../../config/problems/problem.js'
import { yieldIfBusy } from '../../../../core/event-loop.js'
import { blockCovering, hostIn, hostsOf } from '../../../../identity/self-registration/hosts.js'
import { summaryOf } from '../../../../identity/self-registration/summary.js'
import type { Needs } from '../../../../identity/services.js'
import { PAUSE_BETWEEN_BATCHES_MS } from '../../../../platform/outbox/sweeps.js'
import type { StoredGrant } from '../../../../store/repositories/grants.js'
import type { StoredRegistration } from '../../../../store/repositories/self-registration/clients.js'
import { grantsAtVersion } from '../client-access.js'
import { AdminRefusal } from '../refusal.js'
import { isOwnClient } from './clients.js'

type Dependencies = Needs<'store' | 'settings'>

/** No self-registered client may have its document or a redirect URI on this host, or on a subdomain of it. */
export interface BlockedHost {
  readonly host: string
  readonly blockedAt: Date
}

/** Every node keeps them all in memory. */
const mostHosts = 1000
const batchSize = 50

export const listBlockedHosts = async ({ store }: Dependencies): Promise<BlockedHost[]> =>
  (await store.clientBlocks.hosts()).map(({ host, blockedAt }) => ({ host, blockedAt: new Date(blockedAt) }))

/** Spells a host as it is compared: in lower case and in Punycode. */
export function hostFrom(given: string): string {
  const isBare = /^(?:[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*|\[[\da-f:.]+\])$/iu.test(given)
  const host = isBare && given.length <= 253 ? hostIn(`https://${given}`) : undefined
  if (host) return host
  const message =
    'expected a host such as agents.example, with no scheme, port, path or "*". It covers its subdomains'
  throw new ConfigError([at(['host'], message)])
}

const isOn = (host: string, hosts: readonly string[]) => blockCovering(new Set([host]), hosts) !== undefined
const presentHosts = (row: StoredRegistration) => hostsOf(row.clientId, summaryOf(row).redirectUris)

/** Yields the approved clients on a host. Every row is read, because a URI can spell its host in many ways. */
export async function* approvedOn({ store }: Dependencies, host: string): AsyncIterable<StoredRegistration> {
  for await (const row of store.selfRegisteredSearch.scan({ only: 'approved' }))
    if (isOn(host, presentHosts(row))) yield row
}

/** A client can drop a redirect URI and keep its grants. This revokes those that were sent to the host, if it has any. */
async function revokeGrantsSentTo(
  { store }: Dependencies,
  host: string,
  { clientId, version }: StoredRegistration,
): Promise<boolean> {
  let hadAny = false
  for (let after: string | undefined = ''; after !== undefined; ) {
    const grants: StoredGrant[] = await store.grants.ofClient(clientId, after, batchSize)
    after = grants[batchSize - 1]?.id
    const ids = grants
      .filter(
        ({ clientVersion, agent }) =>
          clientVersion === version && agent && isOn(host, hostsOf('', [agent.redirectUri])),
      )
      .map(({ id }) => id)
    if (ids.length > 0) {
      hadAny = true
      await store.grants.revokeAll(ids, { reason: 'host blocked' })
      await delay(PAUSE_BETWEEN_BATCHES_MS)
    }
    await yieldIfBusy()
  }
  return hadAny
}

/** Revokes each client on the host that holds a live grant, and counts them. So a second run finds nothing to do. */
async function revokeClientsOn(services: Dependencies, host: string): Promise<number> {
  const batch: string[] = []
  let count = 0
  const revokeBatch = () =>
    services.store.withLock(async (records) => {
      for (const clientId of batch.splice(0)) {
        if (await isOwnClient(services, records, clientId)) continue
        await records.clientStates.revoke(clientId, { stays: true, isSelfRegistered: true })
        count++
      }
    })

  for await (const row of services.store.selfRegisteredSearch.scan({ only: 'approved' })) {
    if (!isOn(host, presentHosts(row))) {
      const hasChanged = row.updatedAt !== row.createdAt
      if (hasChanged && (await revokeGrantsSentTo(services, host, row))) count++
      continue
    }
    const { items } = await grantsAtVersion(services, row, { limit: 1 })
    if (items.length === 0 || batch.push(row.clientId) < batchSize) continue
    await revokeBatch()
    await delay(PAUSE_BETWEEN_BATCHES_MS)
  }
  if (batch.length > 0) await revokeBatch()
  return count
}

/** Every node refuses the host's clients first, and their tokens are revoked next. A repeat finishes that work. */
export async function blockHost(services: Dependencies, given: string) {
  const host = hostFrom(given)
  await services.store.withLock(async ({ clientBlocks }) => {
    const others = (await clientBlocks.hosts()).filter((blocked) => blocked.host !== host)
    if (others.length >= mostHosts)
      throw new AdminRefusal('needed', `At most ${mostHosts} hosts can be blocked. Unblock one first.`)
    await clientBlocks.blockHost(host)
  })
  return { host, revokedClients: await revokeClientsOn(services, host) }
}

/** Whatever the block missed, by a crash or a race, is revoked first, so that no grant comes back to life. */
export async function unblockHost(services: Dependencies, given: string): Promise<void> {
  const host = hostFrom(given)
  if (!(await listBlockedHosts(services)).some((blocked) => blocked.host === host)) return
  await revokeClientsOn(services, host)
  await services.store.clientBlocks.unblockHost(host)
}
