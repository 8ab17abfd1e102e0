import { newId } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface QueuedMail {
  readonly id: string
  readonly sealed: string
  /** This one included. */
  readonly attempts: number
  readonly expiresAt: number
}

/** How long a mail belongs to the node that took it. If that node dies, the mail then falls due again. */
export const mailLease = 120_000

/** Mail that no mail server has accepted yet. */
export const mailQueue = ({ db, now }: Sql) => ({
  async add(sealed: string, expiresAt: number): Promise<void> {
    await db
      .insertInto('mail_queue')
      .values({ id: newId(), sealed, attempts: 0, due_at: now(), expires_at: expiresAt })
      .execute()
  },

  /** Takes the mail that has been due longest, for this node alone. */
  async claimNext(): Promise<QueuedMail | undefined> {
    // Read first, so that an empty queue never takes SQLite's write lock.
    const due = db.selectFrom('mail_queue').select('id').where('due_at', '<=', now())
    for (const { id } of await due.orderBy('due_at').limit(20).execute()) {
      const row = await db
        .updateTable('mail_queue')
        .set((eb) => ({ due_at: now() + mailLease, attempts: eb('attempts', '+', 1) }))
        .where('id', '=', id)
        .where('due_at', '<=', now())
        .returningAll()
        .executeTakeFirst()
      if (row) return { id, sealed: row.sealed, attempts: row.attempts, expiresAt: row.expires_at }
    }
    return undefined
  },

  async postpone(id: string, dueAt: number): Promise<void> {
    await db.updateTable('mail_queue').set({ due_at: dueAt }).where('id', '=', id).execute()
  },

  async remove(id: string): Promise<void> {
    await db.deleteFrom('mail_queue').where('id', '=', id).execute()
  },
})
