import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

/** The `jti` of each client assertion and DPoP proof, for as long as it would otherwise be accepted. */
export const usedIds = ({ db }: Sql) => ({
  /** False if any node has seen it before. */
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
