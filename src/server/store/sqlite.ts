import { closeSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type SqliteDatabase,
  SqliteDialect,
  type SqliteDialectConfig,
  SqliteDriver,
} from 'kysely'
import { LRUCache } from 'lru-cache'
import { SetupError } from '../setup-error.js'
import { messageOf } from '../unavailable.js'
import { inMemory } from './location.js'
import { databaseFailure } from './sql.js'

/** What `node:sqlite` and `better-sqlite3` have in common. */
interface Connection {
  exec(sql: string): unknown
  prepare(sql: string): Statement
  close(): unknown
}
interface Statement {
  all(...parameters: unknown[]): unknown[]
  run(...parameters: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint }
}

export async function sqliteDialect(file: string, { readOnly = false } = {}): Promise<Dialect> {
  // SQLite gives its journal the mode of the database file, so both are kept from other users.
  if (file !== inMemory && !readOnly) createIfMissing(file)
  const connection = await connect(file, readOnly)
  try {
    // SQLite's own 2 MB of cache. better-sqlite3 would keep 16 MB of pages that the system caches anyway.
    connection.exec('pragma busy_timeout = 5000; pragma cache_size = -2000')
    if (!readOnly)
      connection.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on')
  } catch (error) {
    connection.close()
    throw error
  }
  const config = { database: forKysely(connection) }
  return Object.assign(new SqliteDialect(config), {
    createDriver: () => new WriteLockingDriver(config, file),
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

async function connect(file: string, readOnly: boolean): Promise<Connection> {
  const builtIn = process.getBuiltinModule('node:sqlite') as
    | { DatabaseSync: new (file: string, options: { readOnly: boolean }) => Connection }
    | undefined
  if (builtIn) return new builtIn.DatabaseSync(file, { readOnly })
  try {
    const { default: Database } = await import('better-sqlite3')
    return new Database(file, { readonly: readOnly })
  } catch (error) {
    if (error instanceof Error && error.name === 'SqliteError') throw error
    throw new SetupError(
      `this Node has no built-in SQLite, and better-sqlite3 did not load (${messageOf(error).split('\n')[0]}). ` +
        'Use Node 22.13 or later, or run "npm install better-sqlite3@12" with its install script allowed.',
    )
  }
}

/** For each file, the end of the queue of this process's connections to it. */
const queues = new Map<string, Promise<void>>()

class WriteLockingDriver extends SqliteDriver {
  readonly #file: string
  #leaveQueue = () => {}

  constructor(config: SqliteDialectConfig, file: string) {
    super(config)
    this.#file = file
  }

  /** SQLite waits for a lock by blocking the thread, which another connection of this process needs to release it. */
  override async acquireConnection(): Promise<DatabaseConnection> {
    const connection = await super.acquireConnection()
    const ahead = queues.get(this.#file)
    queues.set(this.#file, new Promise((resolve) => (this.#leaveQueue = resolve)))
    await ahead
    return connection
  }

  override releaseConnection(): Promise<void> {
    this.#leaveQueue()
    return super.releaseConnection()
  }

  /** Takes the write lock at once. A transaction that asked for it later could fail instead of waiting. */
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'))
  }

  /** On a full disk SQLite has rolled back already, and its complaint about that would hide the cause. */
  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await super.rollbackTransaction(connection).catch((error) => {
      if (!messageOf(error).includes('no transaction is active')) throw error
    })
  }
}

function forKysely(connection: Connection): SqliteDatabase {
  const statements = new LRUCache<string, Statement>({
    max: 500,
    memoMethod: (sql) => connection.prepare(sql),
  })
  const using = <Result>(sql: string, use: (statement: Statement) => Result): Result => {
    try {
      return use(statements.memo(sql))
    } catch (error) {
      throw databaseFailure(error)
    }
  }
  return {
    close: () => connection.close(),
    prepare: (sql) => ({
      reader: /^select\b|\breturning\b/.test(sql),
      all: (parameters) => using(sql, (statement) => statement.all(...parameters)),
      run: (parameters) => using(sql, (statement) => statement.run(...parameters)),
      iterate: (parameters) => using(sql, (statement) => statement.all(...parameters)).values(),
    }),
  }
}
