import type { Revocation } from '../../../wire/revocation-list.js'
import { type Change, lastTokenExpiry, type Recipients } from '../engine/changes.js'
import type { Sql } from '../engine/sql.js'

export interface LoggedChange {
  readonly position: number
  readonly change: Change
  readonly expiresAt: number
}

export interface LoggedRevocation extends LoggedChange {
  readonly change: Revocation & Recipients
}

export const isRevocation = (entry: LoggedChange): entry is LoggedRevocation =>
  entry.change.kind !== 'registry' && entry.change.kind !== 'keys'

export type ChangesReader = Pick<ReturnType<typeof changeLog>, 'after' | 'lastPosition'>

export const changeLog = ({ db, now, transaction }: Sql) => ({
  /** A reader that will reload the whole registry anyway can skip its changes, of which there may be very many. */
  async after(position: number, limit: number, { skipsRegistry = false } = {}): Promise<LoggedChange[]> {
    const rows = await db
      .selectFrom('changes')
      .selectAll()
      .where('position', '>', position)
      .$if(skipsRegistry, (query) => query.where('change', 'not like', '{"kind":"registry"%'))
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

  /** Returns the time by which every token issued so far will be rejected everywhere. */
  async lastTokenExpiry(): Promise<number> {
    return lastTokenExpiry(await db.selectFrom('change_counter').selectAll().executeTakeFirstOrThrow(), now())
  },

  /**
   * Records the longest token lifetime in force, and remembers when tokens from an earlier one expire. Each node
   * calls this every minute, so that the longer lifetime is never forgotten during a rollout.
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
