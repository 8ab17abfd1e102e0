import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

const sessionKey = (sessionId: string) => hashOf(sessionId, 'aspnet-session')
const userKey = (userId: string) => hashOf(userId, 'aspnet-user')
const everyoneKey = 'everyone'

/**
 * The sessions of the old server that have been used or ended here. No row expires, because a renewed copy of a cookie
 * may be valid for longer than the one that was seen. The old server makes no more sessions, so the rows are few.
 */
export const aspNetSessions = ({ db }: Pick<Sql, 'db'>) => {
  async function end(hash: string): Promise<void> {
    await db
      .insertInto('aspnet_sessions')
      .values({ hash, is_spent: 0, has_ended: 1 })
      .onConflict((conflict) => conflict.column('hash').doUpdateSet({ has_ended: 1 }))
      .execute()
  }

  return {
    /** Returns undefined if any node has spent the session before. */
    async spend(sessionId: string): Promise<{ readonly hasEnded: boolean } | undefined> {
      const row = await db
        .insertInto('aspnet_sessions')
        .values({ hash: sessionKey(sessionId), is_spent: 1, has_ended: 0 })
        .onConflict((conflict) =>
          conflict.column('hash').doUpdateSet({ is_spent: 1 }).where('aspnet_sessions.is_spent', '=', 0),
        )
        .returning('has_ended')
        .executeTakeFirst()
      return row && { hasEnded: row.has_ended === 1 }
    },

    /** This waits for a transaction that is spending the session, so the caller then finds what that one made. */
    end: (sessionId: string) => end(sessionKey(sessionId)),
    endAllOf: (userId: string) => end(userKey(userId)),
    endEveryones: () => end(everyoneKey),

    async haveAllEnded(userId: string): Promise<boolean> {
      const rows = db.selectFrom('aspnet_sessions').select('hash')
      return (await rows.where('hash', 'in', [userKey(userId), everyoneKey]).execute()).length > 0
    },
  }
}
