import type { Revocation } from '../../../wire/revocation-list.js'
import { type Change, lastTokenExpiry, type Reach } from '../engine/changes.js'
import type { Sql } from '../engine/sql.js'

export interface LoggedChange {
  readonly position: number
  readonly change: Change
  readonly expiresAt: number
}

export interface LoggedRevocation extends LoggedChange {
  readonly change: Revocation & Reach
}

export const isRevocation = (entry: LoggedChange): entry is LoggedRevocation => 'id' in entry.change

export const changeLog = ({ db, now, transaction }: Sql) => ({
  async after(position: number, limit: number): Promise<LoggedChange[]> {
    const rows = await db
      .selectFrom('changes')
      .selectAll()
      .where('position', '>', position)
      .orderBy('position')
      .limit(limit)
      .execute()
    return rows.map((row) => ({
      position: row.position,
      change: JSON.parse(row.change),
      expiresAt: row.expires_at,
    }))
  },

  async lastPosition(): Promise<number> {
    return (await db.selectFrom('change_counter').select('last').executeTakeFirstOrThrow()).last
  },

  /** When no token issued up to now will be accepted anywhere. */
  async lastTokenExpiry(): Promise<number> {
    return lastTokenExpiry(await db.selectFrom('change_counter').selectAll().executeTakeFirstOrThrow(), now())
  },

  /**
   * Records the longest lifetime in force. Tokens issued under a longer one are still allowed for. Each node
   * says its own every minute, so that during a rollout the longer one is never forgotten.
   */
  setLongestTokenLifetime: (milliseconds: number): Promise<void> =>
    transaction(async ({ db }) => {
      await db
        .updateTable('change_counter')
        .set((eb) => {
          const underOldLifetime = eb('longest_token_lifetime', '+', now())
          return {
            longest_token_lifetime: milliseconds,
            older_tokens_expire_at: eb
              .case()
              .when('older_tokens_expire_at', '>', underOldLifetime)
              .then(eb.ref('older_tokens_expire_at'))
              .else(underOldLifetime)
              .end(),
          }
        })
        .where('longest_token_lifetime', '<>', milliseconds)
        .execute()
    }),
})
