import { type SqlBool, sql } from 'kysely'
import { yieldIfBusy } from '../../../core/event-loop.js'
import { batchSize, readByIds } from '../../engine/batches.js'
import { among } from '../../engine/bulk.js'
import type { Sql } from '../../engine/sql.js'
import { registrationFrom, type StoredRegistration, withVersions } from './clients.js'

/** A place in the list, which has the newest client first. */
export type Position = readonly [createdAt: number, clientId: string]

interface Scan {
  readonly after?: Position | undefined
  /** This is only a hint: rows without this text in their id or metadata may be yielded too. */
  readonly containing?: string | undefined
  readonly only?: 'approved' | 'unapproved' | 'blocked' | undefined
}

/** One statement looks at no more rows than this, so that a search that finds nothing holds up no request. */
const stretch = 5000

const place = sql`(created_at, self_registered_clients.client_id)`
const olderThan = (position: Position | undefined) =>
  position ? sql<SqlBool>`${place} < (${position[0]}, ${position[1]})` : sql<SqlBool>`true`

/** A wildcard stands for each sign that JSON or LIKE escapes, and each letter whose case SQLite cannot change. */
const patternFor = (text: string) =>
  `%${text.toLowerCase().replace(/["\\%_\p{C}]|(?![a-z])\p{Cased}/gu, '%')}%`

export function selfRegisteredSearch({ db, dialect, now }: Sql) {
  const newestFirst = sql`created_at desc, self_registered_clients.client_id desc`
  const like = sql.raw(dialect === 'postgres' ? 'ilike' : 'like')
  const contains = (text: string) =>
    sql<SqlBool>`(metadata ${like} ${patternFor(text)} or self_registered_clients.client_id ${like} ${patternFor(text)})`

  async function endOfStretch(after: Position | undefined): Promise<Position | undefined> {
    const row = await db
      .selectFrom('self_registered_clients')
      .select(['created_at', 'client_id'])
      .where(olderThan(after))
      .orderBy(newestFirst)
      .limit(1)
      .offset(stretch)
      .executeTakeFirst()
    return row && [row.created_at, row.client_id]
  }

  return {
    /** Yields the clients that have not expired, the newest first. */
    async *scan({ after, containing, only }: Scan = {}): AsyncIterable<StoredRegistration> {
      let wanted = withVersions({ db }).where((eb) =>
        eb('expires_at', 'is', null).or('expires_at', '>', now()),
      )
      if (containing) wanted = wanted.where(contains(containing))
      if (only === 'blocked') wanted = wanted.where('is_blocked', '=', 1)
      else if (only) wanted = wanted.where('approved_at', only === 'approved' ? 'is not' : 'is', null)

      let from = after
      do {
        const end = await endOfStretch(from)
        const within = end ? wanted.where(sql<SqlBool>`${place} >= (${end[0]}, ${end[1]})`) : wanted
        do {
          const rows = await within.where(olderThan(from)).orderBy(newestFirst).limit(batchSize).execute()
          yield* rows.map(registrationFrom)
          await yieldIfBusy()
          const last = rows[batchSize - 1]
          from = last ? [last.created_at, last.client_id] : end
        } while (from !== end)
      } while (from)
    },

    async countUnapproved(): Promise<number> {
      const waiting = db.selectFrom('self_registered_clients').where('expires_at', '>', now())
      const { count } = await waiting.select((eb) => eb.fn.countAll().as('count')).executeTakeFirstOrThrow()
      return Number(count)
    },

    hasAny: async (): Promise<boolean> =>
      (await db.selectFrom('self_registered_clients').select('client_id').limit(1).execute()).length > 0,

    async withIds(clientIds: readonly string[]): Promise<Map<string, StoredRegistration>> {
      const distinct = [...new Set(clientIds)].filter((id) => !id.includes('\0')).map((id) => ({ id }))
      const rows = await readByIds(distinct, (ids) =>
        withVersions({ db })
          .where(among({ dialect }, 'self_registered_clients.client_id', ids))
          .execute(),
      )
      return new Map(rows.map((row) => [row.client_id, registrationFrom(row)]))
    },
  }
}
