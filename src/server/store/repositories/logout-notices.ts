import { newId } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface LogoutNotice {
  readonly id: string
  readonly clientId: string
  readonly userId: string
  readonly sessionId: string
  /** This one included. */
  readonly attempts: number
  readonly createdAt: number
}

/** How long a notice belongs to the node that took it. If that node dies, the notice then falls due again. */
export const noticeLease = 15_000

/** Back-channel logout notices that no client has acknowledged yet. */
export const logoutNotices = ({ db, now }: Sql) => ({
  /** It is the caller's from the start, so that no other node sends it while the browser moves on. */
  async add(about: Pick<LogoutNotice, 'clientId' | 'userId' | 'sessionId'>): Promise<LogoutNotice> {
    const notice = { ...about, id: newId(), attempts: 1, createdAt: now() }
    await db
      .insertInto('logout_notices')
      .values({
        id: notice.id,
        client_id: notice.clientId,
        user_id: notice.userId,
        session_id: notice.sessionId,
        attempts: notice.attempts,
        created_at: notice.createdAt,
        due_at: notice.createdAt + noticeLease,
      })
      .execute()
    return notice
  },

  /** Takes notices that are due, for this node alone. */
  async claim(most: number, exceptClientIds: readonly string[]): Promise<LogoutNotice[]> {
    const chosen = db
      .selectFrom('logout_notices')
      .select('id')
      .where('due_at', '<=', now())
      .$if(exceptClientIds.length > 0, (due) => due.where('client_id', 'not in', exceptClientIds))
      .orderBy('due_at')
      .limit(most)
    // Read first, so that an empty queue never takes SQLite's write lock.
    const ids = (await chosen.execute()).map(({ id }) => id)
    if (ids.length === 0) return []
    const rows = await db
      .updateTable('logout_notices')
      .set((eb) => ({ due_at: now() + noticeLease, attempts: eb('attempts', '+', 1) }))
      .where('id', 'in', ids)
      .where('due_at', '<=', now())
      .returningAll()
      .execute()
    return rows.map((row) => ({
      id: row.id,
      clientId: row.client_id,
      userId: row.user_id,
      sessionId: row.session_id,
      attempts: row.attempts,
      createdAt: row.created_at,
    }))
  },

  async postpone(id: string, dueAt: number): Promise<void> {
    await db.updateTable('logout_notices').set({ due_at: dueAt }).where('id', '=', id).execute()
  },

  async remove(id: string): Promise<void> {
    await db.deleteFrom('logout_notices').where('id', '=', id).execute()
  },
})
