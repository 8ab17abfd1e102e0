import { newId } from '../../core/ids.js'
import { among, insertAll } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'

export interface NewMessage {
  /** The sender chooses the id of a sealed message, because the content is bound to it. */
  readonly id?: string
  readonly kind: string
  /** Messages with the same receiver share a limit on parallel attempts. */
  readonly receiver: string
  /** Content that holds no secret. */
  readonly payload?: string | undefined
  /** Content that is sealed with the master key. */
  readonly sealed?: string | undefined
}

export interface Message extends NewMessage {
  readonly id: string
  /** An attempt that starts after this time is the last one. */
  readonly expiresAt: number
  /** The number of attempts, including the current one. */
  readonly attempts: number
}

export interface QueueTerms {
  readonly lifetimeMs: number
  /** If this is given, the caller makes the first attempt itself, and no other node takes the message meanwhile. */
  readonly leaseMs?: number
}

const created = (message: NewMessage, { lifetimeMs, leaseMs = 0 }: QueueTerms, now: number): Message => ({
  ...message,
  id: message.id ?? newId(),
  attempts: leaseMs > 0 ? 1 : 0,
  expiresAt: now + lifetimeMs,
})

function insert(sql: Sql, messages: readonly Message[], { leaseMs = 0 }: QueueTerms): Promise<void> {
  const rows = messages.map(({ id, kind, receiver, payload = null, sealed = null, attempts, expiresAt }) => ({
    ...{ id, kind, receiver, payload, sealed, attempts },
    due_at: sql.now() + leaseMs,
    expires_at: expiresAt,
  }))
  return insertAll(sql, 'outbox', rows)
}

/** Messages that their receivers have not accepted yet. */
export const outbox = ({ db, dialect, now, transaction }: Sql) => ({
  async add(message: NewMessage, terms: QueueTerms): Promise<Message> {
    const added = created(message, terms, now())
    await transaction((sql) => insert(sql, [added], terms))
    return added
  },

  async addAll(messages: readonly NewMessage[], terms: QueueTerms): Promise<Message[]> {
    const added = messages.map((message) => created(message, terms, now()))
    await transaction((sql) => insert(sql, added, terms))
    return added
  },

  /** Lists the messages that have been due longest. It only reads, so polling never takes SQLite's write lock. */
  due: (kind: string, limit: number, exceptReceivers: readonly string[]) =>
    db
      .selectFrom('outbox')
      .select(['id', 'receiver'])
      .where('kind', '=', kind)
      .where('due_at', '<=', now())
      .$if(exceptReceivers.length > 0, (due) => due.where('receiver', 'not in', exceptReceivers))
      .orderBy('due_at')
      .limit(limit)
      .execute(),

  /** Leases those of the messages that no other node has taken. If this node dies, they fall due again. */
  async lease(ids: readonly string[], leaseMs: number): Promise<Message[]> {
    const rows = await db
      .updateTable('outbox')
      .set((eb) => ({ due_at: now() + leaseMs, attempts: eb('attempts', '+', 1) }))
      .where('id', 'in', ids)
      .where('due_at', '<=', now())
      .returningAll()
      .execute()
    return rows.map(({ id, kind, receiver, payload, sealed, attempts, expires_at }) => ({
      id,
      kind,
      receiver,
      payload: payload ?? undefined,
      sealed: sealed ?? undefined,
      attempts,
      expiresAt: expires_at,
    }))
  },

  /** Gives up the lease on messages that were added with one, before their first attempt. */
  async release(ids: readonly string[]): Promise<void> {
    await db
      .updateTable('outbox')
      .set({ due_at: now(), attempts: 0 })
      .where(among({ dialect }, 'id', ids))
      .where('attempts', '=', 1)
      .execute()
  },

  /** Does nothing if the lease has run out and another node has taken the message. */
  async postpone({ id, attempts }: Message, dueAt: number): Promise<void> {
    await db
      .updateTable('outbox')
      .set({ due_at: dueAt })
      .where('id', '=', id)
      .where('attempts', '=', attempts)
      .execute()
  },

  async remove(ids: readonly string[]): Promise<void> {
    if (ids.length > 0)
      await db
        .deleteFrom('outbox')
        .where(among({ dialect }, 'id', ids))
        .execute()
  },

  async count(kind: string): Promise<number> {
    const counted = db.selectFrom('outbox').select((eb) => eb.fn.countAll<number>().as('length'))
    return (await counted.where('kind', '=', kind).executeTakeFirstOrThrow()).length
  },
})
