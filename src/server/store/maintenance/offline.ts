import { sql } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import { SetupError } from '../../core/setup-error.js'
import type { Sql, Transaction } from '../engine/sql.js'
import { lockMigrations } from './migrate.js'

const inUse = () =>
  new SetupError(
    'the database is in use. Stop every node, wait a few seconds and try again. Nothing was changed.',
  )

/** Runs `work` in a transaction during which no node can start. Throws if a node is running. */
export function whileOffline<Result>(
  database: Sql,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  return database.dialect === 'sqlite' ? offlineOnSqlite(database, work) : offlineOnPostgres(database, work)
}

/** In WAL mode each open connection holds a shared lock, so an exclusive lock fails while a node runs. */
const offlineOnSqlite: typeof whileOffline = async (database, work) => {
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

/** A node polls ten times a second, so a connection that stays idle, such as a pooler's, is not a node. */
const offlineOnPostgres: typeof whileOffline = (database, work) =>
  database.transaction(async (transaction) => {
    await lockMigrations(transaction)
    const { rows } = await sql`
      select 1 from pg_stat_activity
      where datname = current_database() and usename = current_user and pid <> pg_backend_pid()
        and backend_type = 'client backend'
        and (state <> 'idle' or state_change > clock_timestamp() - interval '3 seconds')
    `.execute(transaction.db)
    if (rows.length > 0) throw inUse()
    return work(transaction)
  })
