import { sql } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import { SetupError } from '../../core/setup-error.js'
import type { Sql, Transaction } from '../engine/sql.js'
import { holdOffStarts } from './migrate.js'

const inUse = () =>
  new SetupError(
    'the database is in use. Stop every node, wait a few seconds and try again. Nothing was changed.',
  )

/** A transaction that is refused while a node runs, and during which none can start. */
export function alone<Result>(
  database: Sql,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  return database.dialect === 'sqlite' ? aloneOnSqlite(database, work) : aloneOnPostgres(database, work)
}

/** In WAL mode each connection holds a shared lock for as long as it is open. */
const aloneOnSqlite: typeof alone = async (database, work) => {
  await sql`pragma busy_timeout = 500`.execute(database.db)
  await sql`pragma locking_mode = exclusive`.execute(database.db)
  // In this mode the lock outlasts the transaction that takes it.
  await database
    .transaction(async () => {})
    .catch((error) => {
      throw /locked/.test(messageOf(error)) ? inUse() : error
    })
  return database.transaction(work)
}

/** A node polls ten times a second. Connections that only linger, as a pooler's do, are no node's. */
const aloneOnPostgres: typeof alone = (database, work) =>
  database.transaction(async (transaction) => {
    await holdOffStarts(transaction)
    const { rows } = await sql`
      select 1 from pg_stat_activity
      where datname = current_database() and usename = current_user and pid <> pg_backend_pid()
        and backend_type = 'client backend'
        and (state <> 'idle' or state_change > clock_timestamp() - interval '3 seconds')
    `.execute(transaction.db)
    if (rows.length > 0) throw inUse()
    return work(transaction)
  })
