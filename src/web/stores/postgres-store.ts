import { callback, checkOptions, isRecord, optional } from '../../wire/options.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { SessionStore } from './session-store.js'

/** A `Pool` from `pg`, or anything else that runs one statement with parameters and gives its rows. */
export interface PostgresPool {
  query(text: string, values: string[]): Promise<{ readonly rows: readonly unknown[] }>
}

export interface PostgresStoreOptions {
  /** The table's name, with its schema if it needs one. Default: `postern_sessions`. */
  readonly table?: string | undefined
  /** The time in milliseconds, which paces the clean-up. Expiry goes by the database's clock. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/** PostgreSQL cuts names off at 63 bytes, and the index's name is the table's with a suffix. */
const TABLE_NAME = /^(?:[a-z_][a-z\d_]{0,62}\.)?[a-z_][a-z\d_]{0,51}$/
const CLEAN_UP_EVERY_MS = 60_000
const CLEAN_UP_BATCH = 1000
const MOST_ATTEMPTS = 10
const UNDEFINED_TABLE = '42P01'
/** A lost race is this error where the database's default isolation is stricter than read committed. */
const SERIALIZATION_FAILURE = '40001'

/** Each is a single statement, so none holds a connection or a lock while the app waits for something else. */
function statementsFor(name: string) {
  const table = name.replace(/\w+/g, '"$&"')
  const isLive = 'expires_at > statement_timestamp()'
  const expiry = `statement_timestamp() + $3::float8 * interval '1 millisecond'`
  return {
    // Without the lock, `if not exists` fails in one of two instances that start together.
    create: `do $$ begin
      perform pg_advisory_xact_lock(hashtext('postern sessions'));
      create table if not exists ${table} (key text primary key, value text not null, expires_at timestamptz not null);
      create index if not exists "${name.split('.').at(-1)}_expires_at" on ${table} (expires_at);
    end $$`,
    get: `select value from ${table} where key = $1 and ${isLive}`,
    insert: `insert into ${table} as old (key, value, expires_at) values ($1, $2, ${expiry})
      on conflict (key) do update set value = excluded.value, expires_at = excluded.expires_at
      where not old.${isLive} returning 1`,
    replace: `update ${table} set value = $2, expires_at = ${expiry}
      where key = $1 and value = $4 and ${isLive} returning 1`,
    delete: `delete from ${table} where key = $1`,
    deleteIfHolds: `delete from ${table} where key = $1 and value = $2`,
    cleanUp: `delete from ${table} where key = any(array(
      select key from ${table} where expires_at <= statement_timestamp()
      order by expires_at limit ${CLEAN_UP_BATCH} for update skip locked
    )) returning 1`,
  }
}

/**
 * Keeps sessions in the app's own PostgreSQL, for several instances. The app opens the pool, and closes it. With
 * Drizzle, pass `db.$client`. Each call is one statement, so a pool of one connection is enough. At most once a
 * minute, a write starts deleting expired rows in the background, 1,000 at a time.
 *
 * The store creates its table if that is missing. If the app's role may not, or a migration tool owns the schema,
 * create the table there:
 *
 * ```sql
 * create table postern_sessions (key text primary key, value text not null, expires_at timestamptz not null);
 * create index postern_sessions_expires_at on postern_sessions (expires_at);
 * ```
 *
 * @example
 * const store = postgresStore(new Pool({ connectionString }).on('error', log))
 */
export function postgresStore(pool: PostgresPool, options: PostgresStoreOptions = {}): SessionStore {
  checkOptions('postgresStore', options, {
    table: optional({
      expected: 'a lower-case name of up to 52 characters, such as "sessions" or "auth.sessions"',
      accepts: (value) => typeof value === 'string' && TABLE_NAME.test(value),
    }),
    clock: optional(callback),
  })
  if (!isRecord(pool) || typeof pool.query !== 'function') {
    throw new TypeError('postgresStore: expected a Pool of pg. With Drizzle, pass db.$client')
  }
  const { table = 'postern_sessions', clock = Date.now } = options
  const sql = statementsFor(table)
  const createTable = singleFlight(() => pool.query(sql.create, []))

  /** The table is created only once it is missed, so a role that may not create one can use one that exists. */
  async function run(statement: string, ...values: string[]): Promise<readonly unknown[]> {
    for (let attempt = 1; ; attempt++) {
      try {
        return (await pool.query(statement, values)).rows
      } catch (error) {
        const code = isRecord(error) && attempt < MOST_ATTEMPTS ? error.code : undefined
        if (code === UNDEFINED_TABLE) await createTable()
        else if (code !== SERIALIZATION_FAILURE) throw error
      }
    }
  }

  const cleanUp = singleFlight(async () => {
    while ((await run(sql.cleanUp)).length === CLEAN_UP_BATCH);
  })
  let nextCleanUp = 0

  /** Only writes add rows, so they start the clean-up, and the store needs no timer. */
  function cleanUpIfDue(): void {
    if (clock() < nextCleanUp) return
    nextCleanUp = clock() + CLEAN_UP_EVERY_MS
    // An expired row is never read, so a failure can wait for the next round.
    cleanUp().catch(() => {})
  }

  return {
    async get(key) {
      const [row] = await run(sql.get, key)
      return isRecord(row) ? String(row.value) : undefined
    },
    async set(key, value, { expected, ttlMs }) {
      const written = await (expected === undefined
        ? run(sql.insert, key, value, String(ttlMs))
        : run(sql.replace, key, value, String(ttlMs), expected))
      cleanUpIfDue()
      return written.length > 0
    },
    async delete(key, expected) {
      await (expected === undefined ? run(sql.delete, key) : run(sql.deleteIfHolds, key, expected))
    },
  }
}
