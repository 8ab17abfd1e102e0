import { Kysely } from 'kysely'
import type { Actor } from '../audit/actor.js'
import { SetupError } from '../setup-error.js'
import { messageOf, Unavailable } from '../unavailable.js'
import { isPostgresUrl } from './location.js'
import { createSql, type Sql } from './sql.js'
import type { Tables } from './tables.js'

export interface ConnectOptions {
  readonly clock: () => number
  /** For a SQLite file that must stay as it is, byte for byte. */
  readonly readOnly?: boolean
  readonly actor?: Actor
}

/** Reaches a database, whatever it holds. */
export async function connect(
  database: string,
  { clock, readOnly = false }: ConnectOptions,
): Promise<Omit<Sql, 'atomically'>> {
  const dialect = isPostgresUrl(database) ? 'postgres' : 'sqlite'
  try {
    const db = new Kysely<Tables>({
      dialect:
        dialect === 'postgres'
          ? (await import('./postgres.js')).postgresDialect(database)
          : await (await import('./sqlite.js')).sqliteDialect(database, { readOnly }),
    })
    return { db, dialect, now: clock }
  } catch (error) {
    throw cannotOpen(database, error)
  }
}

/** A PostgreSQL URL can hold a password. */
export const nameOf = (database: string): string => (isPostgresUrl(database) ? 'PostgreSQL' : database)

export const cannotOpen = (database: string, error: unknown): SetupError =>
  error instanceof SetupError ? error : new SetupError(`cannot open ${nameOf(database)}: ${messageOf(error)}`)

const nobody = { afterChanges: async () => {}, afterEvent: () => {} }

/** Connects for one piece of upkeep. Unlike `openStore`, it migrates nothing. */
export async function connected<Result>(
  database: string,
  options: ConnectOptions,
  work: (sql: Sql) => Promise<Result>,
): Promise<Result> {
  const base = await connect(database, options)
  try {
    return await work(createSql(base, options.actor ?? { via: 'cli' }, nobody))
  } catch (error) {
    throw error instanceof Unavailable ? new SetupError(`${nameOf(database)}: ${error.message}`) : error
  } finally {
    await base.db.destroy()
  }
}
