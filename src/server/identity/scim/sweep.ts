import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { runBatches, SWEEP_LIFETIME_MS, sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'
import { syncRolesIn } from './roles.js'

const KIND = 'SCIM role sweep'

/** One transaction changes the roles of at most this many people, so that no other request waits long for it. */
const BATCH = 50
const BATCHES_PER_MESSAGE = 20

/** The people whose roles may be outdated: these users, or a group's members from an id on. */
export type Outdated =
  { readonly userIds: readonly string[] } | { readonly groupId: string; readonly after: string }

/** Does one transaction's share of the work, and returns what is left. */
async function syncBatch(
  services: Needs<'settings'>,
  records: Records,
  organizationId: string,
  outdated: Outdated,
): Promise<Outdated | undefined> {
  const { scimGroups, scimMembers, scimUsers } = records
  const all =
    'userIds' in outdated
      ? outdated.userIds
      : await scimMembers.idsIn(outdated.groupId, outdated.after, BATCH + 1)
  const ids = all.slice(0, BATCH)
  if (ids.length === 0) return undefined
  if ('groupId' in outdated && !(await scimGroups.find(organizationId, outdated.groupId)))
    await scimMembers.remove(outdated.groupId, ids)
  await syncRolesIn(services, records, await scimUsers.withIds(organizationId, ids))

  if (all.length <= BATCH) return undefined
  return 'userIds' in outdated ? { userIds: all.slice(BATCH) } : { ...outdated, after: ids.at(-1) ?? '' }
}

const queue = ({ outbox }: Records, organizationId: string, rest: Outdated) =>
  outbox.add(
    { kind: KIND, receiver: organizationId, payload: JSON.stringify(rest) },
    { lifetimeMs: SWEEP_LIFETIME_MS },
  )

/**
 * Call this in the transaction that changes a group, and `outbox.sendDue()` after it. What is too much for one
 * transaction is left to the sweep. It also clears away the members of a group that has been deleted.
 */
export async function syncOutdatedIn(
  services: Needs<'settings'>,
  records: Records,
  organizationId: string,
  outdated: Outdated,
) {
  const rest = await syncBatch(services, records, organizationId, outdated)
  if (rest) await queue(records, organizationId, rest)
}

/** Roles are worked out anew from what is stored, so a sweep may run late or twice. */
export const scimRoleSweep = (services: Needs<'store' | 'settings'>): MessageKind => ({
  ...sweepSchedule,
  name: KIND,
  receiverField: 'organization',
  // Two organizations' large groups must not hold up everyone else's.
  parallel: 4,
  async send({ receiver: organizationId, payload = '' }, signal) {
    const { store } = services
    const rest = await runBatches<Outdated>(
      JSON.parse(payload),
      { batches: BATCHES_PER_MESSAGE, signal },
      (outdated) =>
        store.transaction(async (records) => {
          const organization = await records.organizations.lock(organizationId)
          return organization && syncBatch(services, records, organizationId, outdated)
        }),
    )
    if (rest) await queue(store, organizationId, rest)
  },
})
