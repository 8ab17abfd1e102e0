import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

type Kind = 'assertion' | 'dpop' | 'challenge'

/** Remembers the `jti` of each client assertion and DPoP proof until it expires, to prevent replays. */
export const usedIds = ({ db }: Sql) => ({
  /** Returns false if any node has seen the id before. */
  async spend(kind: Kind, id: string, expiresAt: number): Promise<boolean> {
    const added = await db
      .insertInto('used_ids')
      .values({ hash: hashOf(id, kind), expires_at: Math.ceil(expiresAt) })
      .onConflict((conflict) => conflict.doNothing())
      .returning('hash')
      .executeTakeFirst()
    return added !== undefined
  },

  /** Only `spend` decides a race. This lets a caller skip work that would be in vain. */
  async isSpent(kind: Kind, id: string): Promise<boolean> {
    const query = db.selectFrom('used_ids').select('hash').where('hash', '=', hashOf(id, kind))
    return (await query.executeTakeFirst()) !== undefined
  },
})
