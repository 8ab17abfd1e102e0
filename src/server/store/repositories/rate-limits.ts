import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

const hour = 3600_000

/** Hourly counters that all nodes share. Each one resets an hour after its first use. */
export const rateLimits = ({ db, now }: Sql) => ({
  /** Counts one use, or returns false at the limit. It is one write, so parallel callers cannot exceed the limit. */
  async take(key: string, perHour: number): Promise<boolean> {
    const hash = hashOf(key, 'allowance')
    await db.deleteFrom('allowances').where('hash', '=', hash).where('expires_at', '<=', now()).execute()
    const taken = await db
      .insertInto('allowances')
      .values({ hash, used: 1, expires_at: now() + hour })
      .onConflict((conflict) =>
        conflict
          .column('hash')
          .doUpdateSet((eb) => ({ used: eb('allowances.used', '+', 1) }))
          .where('allowances.used', '<', perHour),
      )
      .returning('used')
      .executeTakeFirst()
    return taken !== undefined
  },
})
