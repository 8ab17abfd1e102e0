import { sql } from 'kysely'
import type { AuditEvent } from '../../core/audit-event.js'
import { storable } from '../engine/audit-events.js'
import { batchSize } from '../engine/batches.js'
import { among, insertAll } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import type { User } from './users.js'

/** The kind of a webhook's message in the outbox. The message has the same id as its delivery. */
export const webhookKind = 'webhook'

const day = 24 * 3600_000
const retriedFor = 3 * day
const keptFor = 30 * day

export type UserSnapshot = Pick<
  User,
  'id' | 'username' | 'email' | 'emailConfirmed' | 'disabled' | 'roles' | 'claims' | 'isHosted' | 'directory'
>

export interface NewDelivery {
  readonly id: string
  readonly endpoint: string
  readonly event: AuditEvent
  /** The user as the event left them. It is erased when they are deleted. */
  readonly user: UserSnapshot | undefined
}

export const deliveryStates = ['waiting', 'delivered', 'failed'] as const

export interface Delivery extends NewDelivery {
  readonly state: (typeof deliveryStates)[number]
  readonly attempts: number
  readonly attemptedAt: number | undefined
  /** What the last attempt ended in, such as "status 503". */
  readonly result: string | undefined
}

/** A delivery that is already waiting falls due now, and gets its full time again. */
function enqueue(
  transaction: Sql,
  deliveries: readonly Pick<NewDelivery, 'id' | 'endpoint'>[],
): Promise<void> {
  const now = transaction.now()
  const messages = deliveries.map(({ id, endpoint }) => ({
    ...{ id, kind: webhookKind, receiver: endpoint, payload: null, sealed: null },
    ...{ attempts: 0, due_at: now, expires_at: now + retriedFor },
  }))
  const again =
    'on conflict (id) do update set attempts = 0, due_at = excluded.due_at, expires_at = excluded.expires_at'
  return insertAll(transaction, 'outbox', messages, again)
}

export async function addDeliveries(transaction: Sql, deliveries: readonly NewDelivery[]): Promise<void> {
  const rows = deliveries.map(({ id, endpoint, event, user }): Tables['webhook_deliveries'] => ({
    id,
    endpoint,
    event: JSON.stringify(event),
    user_id: user?.id ?? null,
    user_snapshot: user ? JSON.stringify(user) : null,
    attempts: 0,
    attempted_at: null,
    result: null,
    is_delivered: 0,
    expires_at: transaction.now() + keptFor,
  }))
  await insertAll(transaction, 'webhook_deliveries', rows, 'on conflict (id) do nothing')
  await enqueue(transaction, deliveries)
}

const deliveryFrom = (row: Tables['webhook_deliveries'] & { queued: string | null }): Delivery => ({
  id: row.id,
  endpoint: row.endpoint,
  event: JSON.parse(row.event),
  user: row.user_snapshot === null ? undefined : JSON.parse(row.user_snapshot),
  state: row.is_delivered ? 'delivered' : row.queued ? 'waiting' : 'failed',
  attempts: row.attempts,
  attemptedAt: row.attempted_at ?? undefined,
  result: row.result ?? undefined,
})

// SQLite uses a partial index only if the statement has the index's own literal.
const isUndelivered = sql<boolean>`is_delivered = 0`

export const webhookDeliveries = ({ db, dialect, now, transaction }: Sql) => {
  const rows = () =>
    db
      .selectFrom('webhook_deliveries as delivery')
      .leftJoin('outbox', 'outbox.id', 'delivery.id')
      .selectAll('delivery')
      .select('outbox.id as queued')

  return {
    async find(id: string): Promise<Delivery | undefined> {
      const row = await rows().where('delivery.id', '=', storable(id)).executeTakeFirst()
      return row && deliveryFrom(row)
    },

    /** Lists deliveries, newest first. `before` is the last id of the previous page. */
    async list({ before = '', onlyUndelivered = false, limit = batchSize }): Promise<Delivery[]> {
      const found = await rows()
        .$if(before !== '', (query) => query.where('delivery.id', '<', storable(before)))
        .$if(onlyUndelivered, (query) => query.where(isUndelivered))
        .orderBy('delivery.id', 'desc')
        .limit(limit)
        .execute()
      return found.map(deliveryFrom)
    },

    /** A failure that ends late, on another node, does not undo a delivery. */
    recordAttempt: (id: string, result: string, isDelivered: boolean): Promise<void> =>
      transaction(async ({ db }) => {
        await db
          .updateTable('webhook_deliveries')
          .set((eb) => ({ attempts: eb('attempts', '+', 1), attempted_at: now(), result: storable(result) }))
          .set('is_delivered', isDelivered ? 1 : 0)
          .where('id', '=', id)
          .where(isUndelivered)
          .execute()
      }),

    /** Queues the deliveries again, under the same ids. */
    resend: (ids: readonly string[]): Promise<void> =>
      transaction(async (transaction) => {
        const found = await transaction.db
          .updateTable('webhook_deliveries')
          .set({ is_delivered: 0, expires_at: now() + keptFor })
          .where(among({ dialect }, 'id', ids))
          .returning(['id', 'endpoint'])
          .execute()
        await enqueue(transaction, found)
        const target = found.length === 1 ? found[0]?.id : undefined
        if (found.length > 0)
          transaction.record({ type: 'webhook.resent', target, details: { count: found.length } })
      }),
  }
}

/** No node sends webhooks once the last has left the config. Returns true if more may remain. */
export async function deleteAbandonedWebhooks({ db, now }: Sql, batch: number): Promise<boolean> {
  const abandoned = db
    .selectFrom('outbox')
    .select('id')
    .where('kind', '=', webhookKind)
    .where('due_at', '<', now() - keptFor)
    .limit(batch)
  const { numDeletedRows } = await db
    .deleteFrom('outbox')
    .where('id', 'in', abandoned)
    .executeTakeFirstOrThrow()
  return numDeletedRows >= batch
}
