import { Kysely } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import type { Actor } from '../../core/actor.js'
import { SetupError } from '../../core/setup-error.js'
import { Unavailable } from '../../core/unavailable.js'
import { isPostgresUrl } from './location.js'
import { ownCommits, sharedCommits } from './shared-commits.js'
import { createSql, type Database, type Listeners, type Sql } from './sql.js'
import type { Tables } from './tables.js'

export interface ConnectOptions {
  readonly clock: () => number
  /** For a SQLite file that must stay as it is, byte for byte. */
  readonly readOnly?: boolean
  /** Who is named in the audit events that the work records, and who is told of them. */
  readonly actor?: Actor
  readonly afterEvent?: Listeners['afterEvent']
}

/** Reaches a database, whatever it holds. */
export async function connect(
  database: string,
  { clock, readOnly = false }: ConnectOptions,
): Promise<Database> {
  const dialect = isPostgresUrl(database) ? 'postgres' : 'sqlite'
  try {
    const db = new Kysely<Tables>({
      dialect:
        dialect === 'postgres'
          ? (await import('./postgres.js')).postgresDialect(database)
          : await (await import('./sqlite.js')).sqliteDialect(database, { readOnly }),
    })
    return { db, dialect, now: clock, transact: dialect === 'sqlite' ? sharedCommits(db) : ownCommits(db) }
  } catch (error) {
    throw cannotOpen(database, error)
  }
}

/** A PostgreSQL URL can hold a password. */
export const nameOf = (database: string): string => (isPostgresUrl(database) ? 'PostgreSQL' : database)

export const cannotOpen = (database: string, error: unknown): SetupError =>
  error instanceof SetupError ? error : new SetupError(`cannot open ${nameOf(database)}: ${messageOf(error)}`)

/** Connects for one piece of upkeep. Unlike `openStore`, it migrates nothing. */
export async function connected<Result>(
  database: string,
  options: ConnectOptions,
  work: (sql: Sql) => Promise<Result>,
): Promise<Result> {
  const { actor = { via: 'cli' }, afterEvent = () => {} } = options
  const base = await connect(database, options)
  try {
    return await work(createSql(base, actor, { afterChanges: async () => {}, afterEvent }))
  } catch (error) {
    throw error instanceof Unavailable ? new SetupError(`${nameOf(database)}: ${error.message}`) : error
  } finally {
    await base.db.destroy()
  }
}
