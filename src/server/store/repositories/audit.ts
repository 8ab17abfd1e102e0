import { type AuditEvent, type EventType, failureTypes, type Occurrence } from '../../core/audit-event.js'
import { firstIdAt, type Row, storable } from '../engine/audit-events.js'
import { batchSize } from '../engine/batches.js'
import { insertAll } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'

export interface EventFilter {
  readonly type?: EventType | undefined
  readonly types?: readonly EventType[] | undefined
  /** Matches events about this user, and events that the user caused. */
  readonly userId?: string | undefined
  /** Matches events about this client, and events that the client caused. */
  readonly clientId?: string | undefined
  readonly organizationId?: string | undefined
  readonly requestId?: string | undefined
  /** `since` is inclusive, and `until` is exclusive. */
  readonly since?: number | undefined
  readonly until?: number | undefined
}

export interface EventQuery extends EventFilter {
  readonly limit: number
  /** The `next` value of the previous page. */
  readonly cursor?: string | undefined
  readonly oldestFirst?: boolean | undefined
}

export interface EventPage {
  readonly events: readonly AuditEvent[]
  /** The cursor of the next page, or undefined on the last page. */
  readonly next: string | undefined
}

export interface HourlyCount {
  /** The time at which the hour began. */
  readonly hour: number
  readonly signIns: number
  readonly tokens: number
  readonly failures: number
}

const eventFrom = (row: Row): AuditEvent => ({
  id: row.id,
  time: row.time,
  type: row.type,
  userId: row.user_id ?? undefined,
  clientId: row.client_id ?? undefined,
  organizationId: row.organization_id ?? undefined,
  target: row.target ?? undefined,
  actor: {
    via: row.via,
    userId: row.actor_user_id ?? undefined,
    clientId: row.actor_client_id ?? undefined,
    osUser: row.os_user ?? undefined,
    address: row.address ?? undefined,
    requestId: row.request_id ?? undefined,
  },
  details: JSON.parse(row.details),
})

function matching({ db }: Sql, given: EventQuery) {
  const { type, types, organizationId, requestId, since, until, cursor, oldestFirst, limit } = given
  let query = db.selectFrom('audit_events').selectAll()
  if (type !== undefined) query = query.where('type', '=', type)
  if (types !== undefined) query = query.where('type', 'in', types)
  if (organizationId !== undefined) query = query.where('organization_id', '=', storable(organizationId))
  if (requestId !== undefined) query = query.where('request_id', '=', storable(requestId))
  if (since !== undefined) query = query.where('id', '>=', firstIdAt(since))
  if (until !== undefined) query = query.where('id', '<', firstIdAt(until))
  if (cursor !== undefined) query = query.where('id', oldestFirst ? '>' : '<', storable(cursor))
  return query.orderBy('id', oldestFirst ? 'asc' : 'desc').limit(limit + 1)
}

/**
 * A user or a client may be in either of two columns. One query per column can use an index, whereas `or` would
 * sort. One client can be in most events, so when a user or a request is given, the client is only a filter.
 */
function queriesFor(sql: Sql, query: EventQuery) {
  const { userId, clientId, requestId } = query
  let common = matching(sql, query)
  const either = (value: string, columns: readonly (keyof Row)[]) =>
    columns.map((name) => common.where(name, '=', storable(value)))

  if (clientId !== undefined) {
    if (userId === undefined && requestId === undefined)
      return either(clientId, ['client_id', 'actor_client_id'])
    common = common.where((eb) =>
      eb(eb.val(storable(clientId)), 'in', [eb.ref('client_id'), eb.ref('actor_client_id')]),
    )
  }
  return userId === undefined ? [common] : either(userId, ['user_id', 'actor_user_id'])
}

async function search(sql: Sql, query: EventQuery): Promise<EventPage> {
  const { limit, oldestFirst } = query
  const found = (await Promise.all(queriesFor(sql, query).map((each) => each.execute()))).flat()
  const rows = [...new Map(found.map((row) => [row.id, row])).values()].sort((a, b) => (a.id < b.id ? -1 : 1))
  const events = (oldestFirst ? rows : rows.reverse()).slice(0, limit).map(eventFrom)
  return { events, next: rows.length > limit ? events.at(-1)?.id : undefined }
}

/** Deletes at most `batch` events before `id`, to keep locks short. Returns true if more may remain. */
async function deleteBefore({ db }: Sql, id: string, batch: number, type?: EventType): Promise<boolean> {
  const older = db.selectFrom('audit_events').select('id').where('id', '<', id).orderBy('id').limit(batch)
  const { numDeletedRows } = await db
    .deleteFrom('audit_events')
    .where('id', 'in', type ? older.where('type', '=', type) : older)
    .executeTakeFirstOrThrow()
  return numDeletedRows >= batch
}

export const audit = (sql: Sql) => ({
  /** Records an event that no other store function records. Inside a transaction, it joins that transaction. */
  record: (occurrence: Occurrence): Promise<void> =>
    sql.transaction(async ({ record }) => record(occurrence)),

  /** Writes events that were queued in memory. */
  append: (events: readonly AuditEvent[]): Promise<void> =>
    sql.transaction(async ({ recordAsIs }) => events.forEach(recordAsIs)),

  /** Returns the newest events first, unless the query sets `oldestFirst`. */
  search: (query: EventQuery) => search(sql, query),

  /** Yields the events oldest first, and holds only one page in memory. */
  async *all(filter: EventFilter): AsyncGenerator<AuditEvent> {
    let cursor: string | undefined
    do {
      const { events, next } = await search(sql, { ...filter, cursor, oldestFirst: true, limit: batchSize })
      yield* events
      cursor = next
    } while (cursor !== undefined)
  },

  /** Adds to the counts that all nodes share. The rows are sorted, so that nodes lock them in the same order. */
  addCounts: (counts: readonly HourlyCount[]): Promise<void> =>
    sql.transaction((transaction) =>
      insertAll(
        transaction,
        'hourly_counts',
        counts
          .map(({ signIns, ...rest }) => ({ sign_ins: signIns, ...rest }))
          .sort((a, b) => a.hour - b.hour),
        `on conflict (hour) do update set sign_ins = hourly_counts.sign_ins + excluded.sign_ins,
          tokens = hourly_counts.tokens + excluded.tokens, failures = hourly_counts.failures + excluded.failures`,
      ),
    ),

  countsSince: (hour: number): Promise<HourlyCount[]> =>
    sql.db
      .selectFrom('hourly_counts')
      .select(['hour', 'sign_ins as signIns', 'tokens', 'failures'])
      .where('hour', '>=', hour)
      .execute(),

  /** Returns true if more may remain. */
  async deleteOlderThan(time: number, batch: number): Promise<boolean> {
    await sql.db.deleteFrom('hourly_counts').where('hour', '<', time).execute()
    return deleteBefore(sql, firstIdAt(time), batch)
  },

  /** Keeps only the newest `keep` events of each failure type. Returns true if more may remain. */
  async trimFailures(keep: number, batch: number): Promise<boolean> {
    let more = false
    for (const type of failureTypes) {
      const newestFirst = sql.db
        .selectFrom('audit_events')
        .select('id')
        .where('type', '=', type)
        .orderBy('id', 'desc')
      const oldestKept = await newestFirst
        .limit(1)
        .offset(keep - 1)
        .executeTakeFirst()
      if (oldestKept && (await deleteBefore(sql, oldestKept.id, batch, type))) more = true
    }
    return more
  },
})
