import pg from 'pg'
import type { DatabaseOptions } from '../../config/schema/database.js'

/** PostgreSQL ends a statement that has waited this long for a lock. The lock queue then tries it again. */
const lockTryMs = 100
/** The server enforces the time limits. The client's own limit comes later, and is for a server that is silent. */
const graceMs = 1000
const longWorkMs = 3600_000

/** A connection that has been taken from the pool. */
export interface Connection {
  /** Runs a statement outside any transaction. */
  alone(text: string, values: readonly unknown[]): Promise<pg.QueryResult>
  begin(): Promise<unknown>
  /** Runs a statement in the transaction that `begin` has opened. */
  query(text: string, values?: readonly unknown[], mayTakeLong?: boolean): Promise<pg.QueryResult>
  /** Rolls back any open transaction, and returns the connection to the pool. It never rejects. */
  release(): Promise<void>
}

export interface Pool {
  connect(): Promise<Connection>
  end(): Promise<void>
}

function settingsFor({ schema, statementTimeout }: DatabaseOptions, scope: 'session' | 'local'): string {
  const settings = {
    statement_timeout: statementTimeout * 1000,
    lock_timeout: lockTryMs,
    // A node that freezes in the middle of a transaction must not keep its locks from the other nodes.
    idle_in_transaction_session_timeout: Math.max(statementTimeout, 10) * 1000,
    ...(schema && { search_path: pg.escapeIdentifier(schema) }),
  }
  return Object.entries(settings)
    .map(([name, value]) => `set ${scope} ${name} = ${value}`)
    .join('; ')
}

/** A pooler such as PgBouncer makes up the process id that it tells its clients when they connect. */
async function isDirect(client: pg.ClientBase): Promise<boolean> {
  const { rows } = await client.query('select pg_backend_pid() as pid')
  return 'processID' in client && rows[0]?.pid === client.processID
}

const ignore = () => {}

/**
 * Every statement runs under the limits in `options`. A direct connection gets them once. A pooler refuses them as
 * startup parameters and shares its sessions, so there they are set in each transaction, and nothing outlasts it.
 */
export function createPool(url: string, options: DatabaseOptions): Pool {
  const types = new pg.TypeOverrides()
  types.setTypeParser(pg.types.builtins.INT8, Number)
  const direct = new WeakSet<pg.ClientBase>()
  const beginWithSettings = `begin; ${settingsFor(options, 'local')}`

  const pool = new pg.Pool({
    connectionString: url,
    types,
    max: options.poolSize,
    connectionTimeoutMillis: 5000,
    query_timeout: options.statementTimeout * 1000 + graceMs,
    pipeline: true,
    async onConnect(client) {
      // A lost connection also fails the query that next uses it, and is reported there.
      client.on('error', ignore)
      if (!(await isDirect(client))) return
      await client.query(settingsFor(options, 'session'))
      direct.add(client)
    },
  }).on('error', ignore)

  return {
    async connect() {
      const client = await pool.connect()
      return connectionOn(client, direct.has(client) ? undefined : beginWithSettings)
    },
    end: () => pool.end(),
  }
}

function connectionOn(client: pg.PoolClient, beginWithSettings: string | undefined): Connection {
  let isInTransaction = false
  // After a client-side timeout or a fatal error, nothing else may use the connection.
  let isLost = false

  const query: Connection['query'] = async (text, values = [], mayTakeLong = false) => {
    try {
      const config = { text, values: [...values], ...(mayTakeLong && { query_timeout: longWorkMs }) }
      const result = await client.query(config)
      if (text === 'commit') isInTransaction = false
      return result
    } catch (error) {
      isLost ||= !(error instanceof pg.DatabaseError) || error.severity === 'FATAL'
      throw error
    }
  }

  return {
    query,
    begin() {
      isInTransaction = true
      return query(beginWithSettings ?? 'begin')
    },
    async alone(text, values) {
      if (!beginWithSettings) return query(text, values)
      // The three are sent together, so they cost one round trip. After a failure, `commit` rolls back.
      const all = [query(beginWithSettings), query(text, values), query('commit')] as const
      await Promise.allSettled(all)
      return (await Promise.all(all))[1]
    },
    async release() {
      if (isInTransaction && !isLost) await query('rollback').catch(() => (isLost = true))
      client.release(isLost)
    },
  }
}
