import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

/** Remembers the `jti` of each client assertion and DPoP proof until it expires, to prevent replays. */
export const usedIds = ({ db }: Sql) => ({
  /** Returns false if any node has seen the id before. */
  async spend(kind: 'assertion' | 'dpop' | 'challenge', id: string, expiresAt: number): Promise<boolean> {
    const added = await db
      .insertInto('used_ids')
      .values({ hash: hashOf(id, kind), expires_at: Math.ceil(expiresAt) })
      .onConflict((conflict) => conflict.doNothing())
      .returning('hash')
      .executeTakeFirst()
    return added !== undefined
  },
})
