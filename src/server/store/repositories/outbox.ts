import { newId } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface NewMessage {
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

/** Messages that their receivers have not accepted yet. */
export const outbox = ({ db, now }: Sql) => ({
  /** With `leaseMs`, the caller makes the first attempt itself, and no other node takes the message meanwhile. */
  async add(
    message: NewMessage,
    { lifetimeMs, leaseMs = 0 }: { lifetimeMs: number; leaseMs?: number },
  ): Promise<Message> {
    const { kind, receiver, payload = null, sealed = null } = message
    const expiresAt = now() + lifetimeMs
    const [id, attempts] = [newId(), leaseMs > 0 ? 1 : 0]
    await db
      .insertInto('outbox')
      .values({
        id,
        kind,
        receiver,
        payload,
        sealed,
        attempts,
        due_at: now() + leaseMs,
        expires_at: expiresAt,
      })
      .execute()
    return { ...message, id, attempts, expiresAt }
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

  /** Does nothing if the lease has run out and another node has taken the message. */
  async postpone({ id, attempts }: Message, dueAt: number): Promise<void> {
    await db
      .updateTable('outbox')
      .set({ due_at: dueAt })
      .where('id', '=', id)
      .where('attempts', '=', attempts)
      .execute()
  },

  async remove(id: string): Promise<void> {
    await db.deleteFrom('outbox').where('id', '=', id).execute()
  },

  async count(kind: string): Promise<number> {
    const counted = db.selectFrom('outbox').select((eb) => eb.fn.countAll<number>().as('length'))
    return (await counted.where('kind', '=', kind).executeTakeFirstOrThrow()).length
  },
})
