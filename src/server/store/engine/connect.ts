import { Kysely } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import { type DatabaseOptions, defaultDatabaseOptions } from '../../config/schema/database.js'
import type { Actor } from '../../core/actor.js'
import { SetupError } from '../../core/setup-error.js'
import { Unavailable } from '../../core/unavailable.js'
import { groupCommits, ownCommits } from './group-commits.js'
import { isPostgresUrl } from './location.js'
import { createSql, type Database, type Listeners, type Sql } from './sql.js'
import type { Tables } from './tables.js'

export interface ConnectOptions {
  readonly clock: () => number
  readonly databaseOptions?: DatabaseOptions
  /** Opens a SQLite file without changing a byte of it. */
  readonly readOnly?: boolean
  /** Lets other work go on while SQLite waits for another process. */
  readonly isServing?: boolean
  /** The audit events of this connection name `actor`, and are passed to `afterEvent`. */
  readonly actor?: Actor
  readonly afterEvent?: Listeners['afterEvent']
  readonly beforeCommit?: Listeners['beforeCommit']
}

/** Connects to a database without checking its schema. */
export async function connect(
  database: string,
  { clock, databaseOptions = defaultDatabaseOptions, readOnly = false, isServing = false }: ConnectOptions,
): Promise<Database> {
  const dialect = isPostgresUrl(database) ? 'postgres' : 'sqlite'
  try {
    const db = new Kysely<Tables>({
      dialect:
        dialect === 'postgres'
          ? (await import('./postgres.js')).postgresDialect(database, databaseOptions)
          : await (await import('./sqlite.js')).sqliteDialect(database, { readOnly, isServing }),
    })
    const transact = dialect === 'sqlite' ? groupCommits(db) : ownCommits(db)
    return { db, dialect, schema: databaseOptions.schema, now: clock, transact }
  } catch (error) {
    throw cannotOpen(database, error)
  }
}

/** Names a database for messages. A PostgreSQL URL is hidden, because it can hold a password. */
export const nameOf = (database: string): string => (isPostgresUrl(database) ? 'PostgreSQL' : database)

export const cannotOpen = (database: string, error: unknown): SetupError =>
  error instanceof SetupError ? error : new SetupError(`cannot open ${nameOf(database)}: ${messageOf(error)}`)

/** Connects for one maintenance task. Unlike `openStore`, it runs no migrations. */
export async function withConnection<Result>(
  database: string,
  options: ConnectOptions,
  work: (sql: Sql) => Promise<Result>,
): Promise<Result> {
  const { actor = { via: 'cli' }, afterEvent = () => {}, beforeCommit } = options
  const base = await connect(database, options)
  try {
    return await work(createSql(base, actor, { beforeCommit, afterChanges: async () => {}, afterEvent }))
  } catch (error) {
    throw error instanceof Unavailable ? new SetupError(`${nameOf(database)}: ${error.message}`) : error
  } finally {
    await base.db.destroy()
  }
}
