import { existsSync } from 'node:fs'
import { setImmediate } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { messageOf } from '../../../wire/error-message.js'
import { SetupError } from '../../core/setup-error.js'

export interface SqliteConnection {
  exec(sql: string): unknown
  prepare(sql: string): SqliteStatement
  /** Drop every statement first, because one that is still referenced keeps the file open on Node 20. */
  close(): Promise<void>
}

export interface SqliteStatement {
  all(...parameters: unknown[]): unknown[]
  iterate(...parameters: unknown[]): Iterable<unknown>
  run(...parameters: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint }
}

/** The part of `node:sqlite` that we use. Node 20's own types do not have that module. */
interface SqliteDriver {
  DatabaseSync: new (
    file: string,
    options: { readOnly: boolean },
  ) => Omit<SqliteConnection, 'close'> & { close(): void }
}

/** How long a statement waits while another process has locked the file. */
export const lockTimeoutMs = 5000

export async function connectSqlite(file: string, { readOnly = false } = {}): Promise<SqliteConnection> {
  const builtIn = process.getBuiltinModule('node:sqlite') as SqliteDriver | undefined
  const { DatabaseSync } = builtIn ?? (await loadDriverForNode20())
  const database = new DatabaseSync(file, { readOnly })
  try {
    // The cache is held to 2 MB on every driver, because the system caches the same pages anyway.
    database.exec(`pragma busy_timeout = ${lockTimeoutMs}; pragma cache_size = -2000`)
  } catch (error) {
    database.close()
    throw error
  }
  return {
    exec: (sql) => database.exec(sql),
    prepare: (sql) => database.prepare(sql),
    async close() {
      database.close()
      if (!builtIn && existsSync(file)) await freeStatements()
    },
  }
}

/** Node has SQLite from 22.13 on. This package has the same API, and brings its binaries with it. */
async function loadDriverForNode20(): Promise<SqliteDriver> {
  try {
    return await import('@photostructure/sqlite')
  } catch (error) {
    throw new SetupError(
      `this Node has no built-in SQLite, and @photostructure/sqlite did not load (${messageOf(error).split('\n')[0]}). ` +
        'Use Node 22.13 or later, or install postern again without omitting optional dependencies.',
    )
  }
}

let collectGarbage = globalThis.gc as (() => void) | undefined

/**
 * The driver for Node 20 frees a statement only when it is garbage-collected, and SQLite closes a file only after
 * its last statement. Until then the file would stay locked, with its latest commits still in the journal.
 */
async function freeStatements(): Promise<void> {
  if (!collectGarbage) {
    setFlagsFromString('--expose-gc')
    collectGarbage = runInNewContext('gc') as () => void
    setFlagsFromString('--no-expose-gc')
  }
  // The caller's stack may still hold a statement, and native destructors run a turn after the collection.
  await setImmediate()
  collectGarbage()
  await setImmediate()
}
