import { closeSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type SqliteDatabase,
  SqliteDialect,
  SqliteDriver,
} from 'kysely'
import { LRUCache } from 'lru-cache'
import { messageOf } from '../../../wire/error-message.js'
import { yieldIfBusy } from '../../core/event-loop.js'
import { inMemory } from './location.js'
import { databaseFailure } from './sql.js'
import { connectSqlite, lockTimeoutMs, type SqliteConnection, type SqliteStatement } from './sqlite-driver.js'

/** With `isServing`, a wait for another process's lock does not block the thread. */
export async function sqliteDialect(
  file: string,
  { readOnly = false, isServing = false } = {},
): Promise<Dialect> {
  // SQLite gives its journal the mode of the database file, so other users can read neither.
  if (file !== inMemory && !readOnly) createIfMissing(file)
  const connection = await connectSqlite(file, { readOnly })
  try {
    if (!readOnly)
      connection.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on')
    if (isServing) connection.exec('pragma busy_timeout = 0')
  } catch (error) {
    await connection.close()
    throw error
  }
  const config = { database: forKysely(connection) }
  return Object.assign(new SqliteDialect(config), {
    createDriver: () => new WriteLockingDriver(config.database, file, isServing ? lockTimeoutMs : 0),
  })
}

function createIfMissing(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  try {
    // Only a new file is touched: closing any descriptor of an open database would drop this process's locks.
    closeSync(openSync(file, 'wx', 0o600))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
}

/** This process's connections to a file take turns. The map holds the last in line for each file. */
const queues = new Map<string, Promise<void>>()

const longestPauseMs = 25
const isLocked = (error: unknown) => messageOf(error).includes('database is locked')

class WriteLockingDriver extends SqliteDriver {
  readonly #database: ClosingDatabase
  readonly #file: string
  readonly #lockTimeoutMs: number
  #connection: DatabaseConnection | undefined
  #leaveQueue = () => {}

  constructor(database: ClosingDatabase, file: string, lockTimeoutMs: number) {
    super({ database })
    this.#database = database
    this.#file = file
    this.#lockTimeoutMs = lockTimeoutMs
  }

  /** Kysely's own driver would not wait until the file is closed. */
  override destroy(): Promise<void> {
    return this.#database.close()
  }

  override async init(): Promise<void> {
    await super.init()
    // Kysely's connection is kept for good, because the queue decides who may use it.
    this.#connection = await super.acquireConnection()
  }

  async #takeTurn(): Promise<void> {
    const ahead = queues.get(this.#file)
    let leave = () => {}
    queues.set(this.#file, new Promise((resolve) => (leave = resolve)))
    await ahead
    this.#leaveQueue = leave
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    await this.#takeTurn()
    const connection = this.#connection as DatabaseConnection
    let hasStarted = false
    return {
      streamQuery: (query) => connection.streamQuery(query),
      executeQuery: async (query) => {
        await yieldIfBusy()
        // Only the first statement can meet a lock: a transaction holds the write lock from its `begin` on.
        if (hasStarted) return connection.executeQuery(query)
        hasStarted = true
        return this.#whenUnlocked(() => connection.executeQuery(query))
      },
    }
  }

  /** SQLite's own wait for another process would block the thread. This one lets other work run meanwhile. */
  async #whenUnlocked<Result>(execute: () => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + this.#lockTimeoutMs
    for (let pauseMs = 1; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
      try {
        return await execute()
      } catch (error) {
        if (!isLocked(error) || performance.now() >= deadline) throw error
      }
      this.#leaveQueue()
      await pause(pauseMs)
      await this.#takeTurn()
    }
  }

  override async releaseConnection(): Promise<void> {
    this.#leaveQueue()
  }

  /** Takes the write lock at once. A transaction that asked for it later could fail instead of waiting. */
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'))
  }

  /** On a full disk SQLite has already rolled back, and the error from a second rollback would hide the cause. */
  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await super.rollbackTransaction(connection).catch((error) => {
      if (!messageOf(error).includes('no transaction is active')) throw error
    })
  }
}

interface ClosingDatabase extends SqliteDatabase {
  close(): Promise<void>
}

function forKysely(connection: SqliteConnection): ClosingDatabase {
  const statements = new LRUCache<string, SqliteStatement>({
    max: 500,
    memoMethod: (sql) => connection.prepare(sql),
  })
  function using<Result>(
    sql: string,
    parameters: readonly unknown[],
    use: (statement: SqliteStatement) => Result,
  ) {
    try {
      // The driver for Node 20 would cut the text there, so that it matched a shorter one. PostgreSQL refuses it too.
      if (parameters.some((value) => typeof value === 'string' && value.includes('\0')))
        throw new Error('text cannot hold a NUL character')
      return use(statements.memo(sql))
    } catch (error) {
      throw databaseFailure(error)
    }
  }
  return {
    close() {
      statements.clear()
      return connection.close()
    },
    prepare: (sql) => ({
      reader: /^\s*(?:select|with)\b|\breturning\b/.test(sql),
      all: (parameters) => using(sql, parameters, (statement) => statement.all(...parameters)),
      run: (parameters) => using(sql, parameters, (statement) => statement.run(...parameters)),
      iterate: (parameters) => using(sql, parameters, (statement) => statement.all(...parameters)).values(),
    }),
  }
}
