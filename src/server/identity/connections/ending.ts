import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { runBatches, SWEEP_LIFETIME_MS, sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { Connection } from '../../store/repositories/organizations/connections.js'
import { endConnectionSignInsIn } from '../managed-accounts/leaving.js'
import type { Needs } from '../services.js'

// A connection's sessions and refresh tokens stop working as soon as its version is raised or its row is gone. What
// is here revokes their access tokens at the guards, and tells their apps.

const KIND = 'connection sweep'
const BATCH = 25
const BATCHES_PER_MESSAGE = 50

interface Progress {
  /** The sign-ins of this version and earlier ones end. */
  readonly version: number
  readonly isDeleted: boolean
  /** The last login's key that has been done. */
  readonly after: string
}

const queue = ({ outbox }: Records, id: string, progress: Progress) =>
  outbox.add(
    { kind: KIND, receiver: id, payload: JSON.stringify(progress) },
    { lifetimeMs: SWEEP_LIFETIME_MS },
  )

/** Returns where to go on, or undefined if nothing remains. */
async function endBatch(services: Needs<'clients'>, records: Records, id: string, progress: Progress) {
  const logins = await records.logins.atProvider(id, progress.after, BATCH)
  for (const { userId } of logins) {
    await endConnectionSignInsIn(
      services,
      records,
      userId,
      (used) => used.id === id && used.version <= progress.version,
    )
    if (progress.isDeleted) await records.logins.remove(userId, id)
  }
  const last = logins[BATCH - 1]
  return last && { ...progress, after: last.key }
}

/** Call this in the transaction that turns a connection off or deletes it. What is too much for it is left to the sweep. */
export async function endSignInsIn(
  services: Needs<'clients'>,
  records: Records,
  { id, version }: Connection,
  { isDeleted = false } = {},
): Promise<void> {
  const rest = await endBatch(services, records, id, { version, isDeleted, after: '' })
  if (rest) await queue(records, id, rest)
}

export async function removeConnectionIn(
  services: Needs<'clients'>,
  records: Records,
  connection: Connection,
) {
  await records.connections.remove(connection)
  await records.saml.remove(connection.id)
  await endSignInsIn(services, records, connection, { isDeleted: true })
}

export const connectionSweep = (services: Needs<'store' | 'clients'>): MessageKind => ({
  ...sweepSchedule,
  name: KIND,
  receiverField: 'connection',
  async send({ receiver: id, payload = '' }, signal) {
    const rest = await runBatches<Progress>(
      JSON.parse(payload),
      { batches: BATCHES_PER_MESSAGE, signal },
      (progress) => services.store.transaction((records) => endBatch(services, records, id, progress)),
    )
    if (rest) await queue(services.store, id, rest)
  },
})
