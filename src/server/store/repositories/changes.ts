import type { Revocation } from '../../../wire/revocation-list.js'
import { Unavailable } from '../../core/unavailable.js'
import {
  type Change,
  type ClaimsChange,
  type KeysChange,
  lastTokenExpiry,
  type Recipients,
} from '../engine/changes.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'

export interface LoggedChange {
  readonly position: number
  readonly change: Change
  readonly expiresAt: number
  /** It is random. Entries from earlier versions have none. */
  readonly nonce?: string | undefined
}

/** A revocation or a hint. The revocation feed serves both. */
export type FeedChange = (Revocation & Recipients) | ClaimsChange | Required<KeysChange>

export interface LoggedFeedChange extends LoggedChange {
  readonly change: FeedChange
}

export const isForFeed = (entry: LoggedChange): entry is LoggedFeedChange => 'id' in entry.change

/** How far a reader has come. `entry` is the text at that position, or null if it has expired. */
export interface Bookmark {
  readonly position: number
  readonly entry: string | null
}

export const startOfLog: Bookmark = { position: 0, entry: null }

export type ChangesReader = Pick<ReturnType<typeof changeLog>, 'after' | 'end'>

const selectEnd = prepared((db, { bookmarked }: { bookmarked: number }) =>
  db
    .selectFrom('change_counter')
    .leftJoin('changes as newest', 'newest.position', 'change_counter.last')
    .leftJoin('changes as known', (join) => join.on('known.position', '=', bookmarked))
    .select(['last', 'newest.change as newest', 'known.change as known']),
)

export const changeLog = ({ db, dialect, now, transaction }: Sql) => ({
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
    return rows.map((row) => {
      const { nonce, ...change } = JSON.parse(row.change)
      return { position: row.position, change, expiresAt: row.expires_at, nonce }
    })
  },

  /** Returns the end of the log. `wasSetBack` is true if a restore or a failover has undone what led to `since`. */
  async end(since = startOfLog): Promise<Bookmark & { readonly wasSetBack: boolean }> {
    const [row] = (await selectEnd({ db, dialect }, { bookmarked: since.position })).rows
    if (!row) throw new Unavailable('database: change_counter is empty')
    const wasSetBack = row.last < since.position || (row.known !== null && row.known !== since.entry)
    return { position: row.last, entry: row.newest, wasSetBack }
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
