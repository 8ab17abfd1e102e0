import { existsSync, realpathSync, rmSync } from 'node:fs'
import { copyFile, mkdtemp, rm, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { onInterruption } from '../../../server/core/interruption.js'
import { connectSqlite, type SqliteConnection } from '../../../server/store/engine/sqlite-driver.js'
import { messageOf } from '../../../wire/error-message.js'
import { type Cell, type Database, quoteIdentifier, type Row, type Table, unreadable } from '../core/table.js'

const rowsAtOnce = 500

export const isSqlite = (start: Buffer): boolean => start.toString('latin1', 0, 16) === 'SQLite format 3\0'

export async function openSqlite(file: string, start: Buffer): Promise<Database> {
  const failure = (error: unknown) =>
    unreadable({ file }, `cannot be read as a SQLite database: ${messageOf(error).split('\n')[0]}`)
  const connection = await openSnapshot(file, start).catch((error) => Promise.reject(failure(error)))

  function tableOf(name: string): Table {
    const columns = namesFrom(connection, 'select name from pragma_table_info(?)', name)
    async function* rows() {
      try {
        yield* rowsOf(connection, name, columns)
      } catch (error) {
        throw failure(error)
      }
    }
    return { file, name, columns, rows }
  }

  try {
    const names = namesFrom(
      connection,
      "select name from sqlite_master where type = 'table' and rootpage > 0 and name not glob 'sqlite_*'",
    )
    return { tables: names.map(tableOf), close: connection.close }
  } catch (error) {
    await connection.close()
    throw failure(error)
  }
}

/**
 * To read a closed database in WAL mode, SQLite creates two files beside it and leaves them there, or fails if the
 * folder is read-only. So such a database is read from a private copy.
 */
async function openSnapshot(file: string, start: Buffer): Promise<SqliteConnection> {
  const isClosedWal = () => start[18] === 2 && !existsSync(`${realpathSync(file)}-wal`)
  if (!isClosedWal()) return beginReading(file)

  const folder = await mkdtemp(join(tmpdir(), 'postern-import-'))
  const remove = () => rm(folder, { recursive: true, force: true })
  try {
    const copy = join(folder, 'copy.db')
    const before = await stat(file)
    await onInterruption(
      () => rmSync(folder, { recursive: true, force: true }),
      () => copyFile(file, copy),
    )
    const isWhole = isClosedWal() && (await stat(file)).mtimeMs === before.mtimeMs
    const connection = await beginReading(isWhole ? copy : file)
    // An open file can be unlinked, except on Windows. There it is removed on close.
    await remove().catch(() => {})
    return {
      ...connection,
      close: () => connection.close().then(remove),
    }
  } catch (error) {
    await remove()
    throw error
  }
}

/** One transaction gives a consistent snapshot, even if the old server is still writing. */
async function beginReading(file: string): Promise<SqliteConnection> {
  const connection = await connectSqlite(file, { readOnly: true })
  try {
    connection.exec('begin; select 1 from sqlite_master')
    return connection
  } catch (error) {
    await connection.close()
    throw error
  }
}

const namesFrom = (connection: SqliteConnection, sql: string, ...values: string[]) =>
  (connection.prepare(sql).all(...values) as { name: string }[]).map(({ name }) => name)

async function* rowsOf(connection: SqliteConnection, table: string, columns: readonly string[]) {
  // Both drivers return one JSON text faster than an object, and text keeps 64-bit integers exact.
  const cells = columns.map(asText).join(', ')
  const statement = connection.prepare(`select json_array(${cells}) as json from ${quoteIdentifier(table)}`)

  let rows: Row[] = []
  let at = 0
  for (const { json } of statement.iterate() as Iterable<{ json: string }>) {
    rows.push({ at: ++at, cells: JSON.parse(json) as Cell[] })
    if (rows.length < rowsAtOnce) continue
    yield rows
    rows = []
    // SQLite is synchronous, so the loop yields to let signals and timers run.
    await setImmediate()
  }
  yield rows
}

function asText(name: string): string {
  const column = quoteIdentifier(name)
  const hex = `'0x' || hex(${column})`
  // A passkey's id is often 16 bytes too, and is no GUID.
  const blob = /(?<!credential_?)id$/i.test(name)
    ? `iif(length(${column}) = 16, ${asGuid(column)}, ${hex})`
    : hex
  return `iif(typeof(${column}) = 'blob', ${blob}, cast(${column} as text))`
}

/** Entity Framework Core 2 stores a GUID as .NET's bytes, whose first three groups are little-endian. */
function asGuid(column: string): string {
  const groups = [
    [4, 3, 2, 1],
    [6, 5],
    [8, 7],
    [9, 10],
    [11, 12, 13, 14, 15, 16],
  ]
  const hexOf = (bytes: number[]) => bytes.map((byte) => `hex(substr(${column}, ${byte}, 1))`).join(' || ')
  return `lower(${groups.map(hexOf).join(" || '-' || ")})`
}
