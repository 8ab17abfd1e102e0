import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import { isOutdated } from '../../store/repositories/user-versions.js'
import type { Needs } from '../services.js'
import { batchesOf, type Ending, endIn } from '../sessions/ending.js'
import { SESSION_SWEEP } from '../users/sweep-request.js'

/** Leaves out what was spared, and what the user has begun since they reached `version`. */
export async function outdatedAmong(
  { sessions, grants }: Records,
  { sessionIds = [], grantIds = [] }: Ending,
  version: number,
): Promise<Ending> {
  return {
    sessionIds: (await sessions.withIds(sessionIds)).flatMap((one) =>
      isOutdated(one, version) ? one.id : [],
    ),
    grantIds: (await grants.withIds(grantIds)).flatMap((one) => (isOutdated(one, version) ? one.id : [])),
  }
}

/** The sweep is a message in the outbox, so it outlives a crash, and one node does it. It can stop after any batch. */
export const sessionSweep = (
  { store, clients }: Needs<'store' | 'clients'>,
  sendNotices: () => Promise<void>,
): MessageKind => ({
  ...sweepSchedule,
  name: SESSION_SWEEP,
  receiverField: 'sub',
  async send({ receiver: userId, payload }, signal) {
    const all = { sessionIds: await store.sessions.idsOf(userId), grantIds: await store.grants.idsOf(userId) }
    for await (const batch of batchesOf(all)) {
      signal.throwIfAborted()
      await store.transaction(async (records) => {
        const outdated = await outdatedAmong(records, batch, Number(payload))
        await endIn(records, { clients }, { ...outdated, isCovered: true })
      })
      await sendNotices()
    }
  },
})
