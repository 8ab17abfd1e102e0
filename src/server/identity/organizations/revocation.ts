import { setTimeout as delay } from 'node:timers/promises'
import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { PAUSE_BETWEEN_BATCHES_MS, SWEEP_LIFETIME_MS, sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

// Tokens are revoked by their grants, which every released guard understands. No logout notice is sent, because an
// app would end its whole session, and with it the user's other organizations.

const KIND = 'organization sweep'

/** One transaction revokes or deletes at most this many, so that no other request waits long for it. */
const SWEEP_BATCH = 400

/** What has ended: one member's grants or, with no `userId`, all that a disabled or deleted organization had. */
interface Ended {
  readonly organizationId: string
  readonly userId?: string | undefined
}

/** Does one transaction's share of the work. Returns true if more may remain. */
export async function revokeBatch(records: Records, { organizationId, userId }: Ended): Promise<boolean> {
  const { organizations, grants } = records
  const state = await organizations.lockState(organizationId)
  // Enabling finishes this work first, so what an enabled organization has is newer.
  if (state === undefined || (userId === undefined && state === 'enabled')) return false

  const ids = await grants.idsInOrganization(organizationId, userId, SWEEP_BATCH + 1)
  // An event for each of a whole organization's grants would slow their end, and its own event says it all.
  const revoking = { reason: 'membership changed', isAudited: userId !== undefined }
  await grants.revokeAll(ids.slice(0, SWEEP_BATCH), revoking)
  if (ids.length > SWEEP_BATCH) return true
  return state === 'deleted' && userId === undefined && organizations.purge(organizationId, SWEEP_BATCH)
}

/** Call this in the transaction that ends the access. What is too much for it is left to the sweep. */
export async function revokeIn(records: Records, ended: Ended): Promise<void> {
  if (!(await revokeBatch(records, ended))) return
  const message = { kind: KIND, receiver: ended.organizationId, payload: ended.userId }
  await records.outbox.add(message, { lifetimeMs: SWEEP_LIFETIME_MS })
}

export async function revokeTheRest(
  { store }: Needs<'store'>,
  ended: Ended,
  signal?: AbortSignal,
): Promise<void> {
  while (await store.transaction((records) => revokeBatch(records, ended)))
    await delay(PAUSE_BETWEEN_BATCHES_MS, undefined, signal && { signal })
}

/** The sweep is a message in the outbox, so it outlives a crash, and one node does it. */
export const organizationSweep = (services: Needs<'store'>): MessageKind => ({
  ...sweepSchedule,
  name: KIND,
  receiverField: 'organization',
  // Removing a member must not wait behind the deletion of someone else's large organization.
  parallel: 8,
  send: ({ receiver, payload }, signal) =>
    revokeTheRest(services, { organizationId: receiver, userId: payload }, signal),
})
