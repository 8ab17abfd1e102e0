import { setTimeout as delay } from 'node:timers/promises'
import { PAUSE_BETWEEN_BATCHES_MS } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { EndedSession } from '../../store/repositories/sessions.js'
import { type AppSession, queueLogoutNotices } from '../back-channel/index.js'
import type { Needs, Services } from '../services.js'

/** `outbox` is absent in a CLI command, and inside a larger transaction. Any running node then sends the notices. */
export type EndingServices = Needs<'store' | 'clients'> & Partial<Pick<Services, 'outbox'>>

/** One transaction ends at most this many sessions or grants, so that no other request waits long for it. */
export const ENDING_BATCH = 100

export interface Ending {
  readonly sessionIds?: readonly string[]
  readonly grantIds?: readonly string[]
  /** These apps have lost their grants in a session that goes on. They are told to sign the user out. */
  readonly apps?: readonly AppSession[]
  /** This is true if the user's version already revokes the access tokens, so that guards need not hear of each. */
  readonly isCovered?: boolean
}

export const appsOf = ({ id, userId, clientIds }: EndedSession): AppSession[] =>
  clientIds.map((clientId) => ({ clientId, userId, sessionId: id }))

/** Call this inside a transaction, so that a crash cannot end a session and lose its logout notices. */
export async function endIn(
  records: Records,
  { clients, outbox }: Omit<EndingServices, 'store'>,
  { sessionIds = [], grantIds = [], apps = [], isCovered = false }: Ending,
): Promise<{ sessions: EndedSession[]; notices: Message[] }> {
  const sessions = await records.sessions.endAll(sessionIds, { isCovered })
  await records.grants.revokeAll(grantIds, { isCovered })
  const told = [...apps, ...sessions.flatMap(appsOf)]
  return { sessions, notices: await queueLogoutNotices(records, clients, told, outbox !== undefined) }
}

/** Ends the session, revokes its access tokens, and sends back-channel logout notices to its apps. */
export async function closeSession(
  services: EndingServices,
  sessionId: string,
): Promise<EndedSession | undefined> {
  const { sessions, notices } = await services.store.transaction((records) =>
    endIn(records, services, { sessionIds: [sessionId] }),
  )
  await services.outbox?.sendNow(notices)
  return sessions[0]
}

const batchCount = ({ sessionIds = [], grantIds = [], apps = [] }: Ending) =>
  Math.ceil(Math.max(1, sessionIds.length, grantIds.length, apps.length) / ENDING_BATCH)

/** Splits an ending into batches, and pauses between them. There is always at least one. */
export async function* batchesOf(ending: Ending): AsyncIterable<Ending & { readonly isFirst: boolean }> {
  const { sessionIds = [], grantIds = [], apps = [] } = ending
  for (let index = 0; index < batchCount(ending); index++) {
    if (index > 0) await delay(PAUSE_BETWEEN_BATCHES_MS)
    const part = <Item>(all: readonly Item[]) => all.slice(index * ENDING_BATCH, (index + 1) * ENDING_BATCH)
    yield { sessionIds: part(sessionIds), grantIds: part(grantIds), apps: part(apps), isFirst: index === 0 }
  }
}

/** Ends any number of sessions and grants. `first` runs in the first batch's transaction. */
export async function endInBatches(
  { store, clients, outbox }: EndingServices,
  ending: Ending,
  first?: (records: Records) => Promise<void>,
): Promise<void> {
  // The caller waits for the notices of a single batch. More than that are left to the queue.
  const sender = batchCount(ending) === 1 && outbox ? { outbox } : {}
  for await (const batch of batchesOf(ending)) {
    const { notices } = await store.transaction(async (records) => {
      if (batch.isFirst) await first?.(records)
      return endIn(records, { clients, ...sender }, batch)
    })
    await (sender.outbox ? sender.outbox.sendNow(notices) : outbox?.sendDue())
  }
}

/** Revokes a grant that its app has not given up itself, and tells the app if the grant came from a session. */
export async function endGrant(
  { store, clients, outbox }: EndingServices,
  grantId: string,
  reason?: string,
): Promise<void> {
  const notices = await store.transaction(async (records) => {
    const [grant] = await records.grants.revokeAll([grantId], { reason })
    // The apps of a session that has ended were told then.
    const session = grant?.sessionId && (await records.sessions.findKeptById(grant.sessionId))
    if (!session) return []
    const app = { clientId: grant.clientId, userId: session.authentication.userId, sessionId: session.id }
    return queueLogoutNotices(records, clients, [app], false)
  })
  if (notices.length > 0) await outbox?.sendDue()
}
