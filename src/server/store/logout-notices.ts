import { newId } from './handles.js'
import type { Sql } from './sql.js'

export interface LogoutNotice {
  readonly id: string
  readonly clientId: string
  readonly userId: string
  readonly sessionId: string
  /** This one included. */
  readonly attempts: number
  readonly createdAt: number
}

/** Back-channel logout notices that no client has acknowledged yet. */
export const logoutNotices = ({ db, now }: Sql) => ({
  async add({
    clientId,
    userId,
    sessionId,
  }: Pick<LogoutNotice, 'clientId' | 'userId' | 'sessionId'>): Promise<void> {
    const row = { client_id: clientId, user_id: userId, session_id: sessionId }
    await db
      .insertInto('logout_notices')
      .values({ id: newId(), ...row, attempts: 0, created_at: now(), due_at: now() })
      .execute()
  },

  /** Takes notices that are due, for this node alone. If the node dies, they fall due again at `until`. */
  async claim(
    until: number,
    which: { readonly sessionId: string } | { readonly most: number },
  ): Promise<LogoutNotice[]> {
    const due = db.selectFrom('logout_notices').select('id').where('due_at', '<=', now())
    const chosen =
      'most' in which
        ? due.orderBy('due_at').limit(which.most)
        : due.where('session_id', '=', which.sessionId)
    // Read first, so that an empty queue never takes SQLite's write lock.
    const ids = (await chosen.execute()).map(({ id }) => id)
    if (ids.length === 0) return []
    const rows = await db
      .updateTable('logout_notices')
      .set((eb) => ({ due_at: until, attempts: eb('attempts', '+', 1) }))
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
