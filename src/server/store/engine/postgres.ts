import { type Dialect, PostgresDialect, type PostgresPoolClient } from 'kysely'
import pg from 'pg'
import { mayTakeLong } from './may-take-long.js'
import { databaseFailure } from './sql.js'

const ignore = () => {}

const longTimeout = { query_timeout: 3600_000 }

/** No session setting, lock or named statement outlasts a transaction, so this works behind PgBouncer. */
export function postgresDialect(url: string): Dialect {
  const types = new pg.TypeOverrides()
  types.setTypeParser(pg.types.builtins.INT8, Number)
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: 5000,
    query_timeout: 10_000,
  })
  // A lost connection also fails the query that next uses it, and is reported there.
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore))

  const connect = () =>
    pool.connect().then(forKysely, (error) => {
      throw databaseFailure(error)
    })
  return new PostgresDialect({ pool: { connect, end: () => pool.end() } })
}

function forKysely(client: pg.PoolClient): PostgresPoolClient {
  // After a timeout the connection may still be inside a transaction, so nothing else may use it.
  let lost: unknown
  const query = async (sql: string, parameters: unknown[]) => {
    try {
      if (lost) throw lost
      return await client.query({ text: sql, ...(sql.startsWith(mayTakeLong) && longTimeout) }, parameters)
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) lost = error
      throw databaseFailure(error)
    }
  }
  // Kysely's type has a second form of `query`, for cursors, which the store does not use.
  return { query, release: () => client.release(Boolean(lost)) } as unknown as PostgresPoolClient
}
