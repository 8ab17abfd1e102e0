import { REVOCATION_LEEWAY_SECONDS } from '../../wire/revocation-feed.js'
import type { Revocation } from '../../wire/revocation-list.js'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** Where what was revoked had been good, if that is known. It decides which APIs are told. */
export interface Reach {
  readonly audiences?: readonly string[]
  readonly scopes?: readonly string[]
}

/** A revocation, or word that something which nodes cache must be read again. */
export type Change = (Revocation & Reach) | { readonly kind: 'registry' | 'keys' }

export interface LoggedChange {
  readonly position: number
  readonly change: Change
  readonly expiresAt: number
}

export interface LoggedRevocation extends LoggedChange {
  readonly change: Revocation & Reach
}

export const isRevocation = (entry: LoggedChange): entry is LoggedRevocation => 'id' in entry.change

const lastTokenExpiry = (counter: Tables['change_counter'], now: number) =>
  Math.max(now + counter.longest_token_lifetime, counter.older_tokens_expire_at) +
  REVOCATION_LEEWAY_SECONDS * 1000

/**
 * Must come last in its transaction. The counter's row stays locked until the commit, so positions are in
 * commit order and a reader that has seen one has seen all before it. A sequence would not promise that.
 */
export async function appendChanges({ db, now }: Sql, changes: readonly Change[]): Promise<void> {
  for (const change of changes) {
    const counter = await db
      .updateTable('change_counter')
      .set((eb) => ({ last: eb('last', '+', 1) }))
      .returningAll()
      .executeTakeFirstOrThrow()
    await db
      .insertInto('changes')
      .values({
        position: counter.last,
        change: JSON.stringify(change),
        expires_at: lastTokenExpiry(counter, now()),
      })
      .execute()
  }
}

export const changeLog = ({ db, now, atomically }: Sql) => ({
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
    atomically(async ({ db }) => {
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
