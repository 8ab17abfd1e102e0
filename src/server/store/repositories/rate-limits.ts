import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

/** Counters that all nodes share. Each one resets some time after its first use: by default, an hour. */
export const rateLimits = ({ db, now }: Sql) => ({
  /** Counts one use, or returns false at the limit. It is one write, so parallel callers cannot exceed the limit. */
  async take(key: string, limit: number, seconds = 3600): Promise<boolean> {
    const hash = hashOf(key, 'allowance')
    await db.deleteFrom('allowances').where('hash', '=', hash).where('expires_at', '<=', now()).execute()
    const taken = await db
      .insertInto('allowances')
      .values({ hash, used: 1, expires_at: now() + seconds * 1000 })
      .onConflict((conflict) =>
        conflict
          .column('hash')
          .doUpdateSet((eb) => ({ used: eb('allowances.used', '+', 1) }))
          .where('allowances.used', '<', limit),
      )
      .returning('used')
      .executeTakeFirst()
    return taken !== undefined
  },
})
