import { CompiledQuery, type RawBuilder, sql } from 'kysely'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** SQLite keeps a prepared statement for each length, so batches are small. On PostgreSQL each is a round trip. */
const rowsPerStatement = { sqlite: 50, postgres: 1000 }

/**
 * Inserts rows that all have the same columns. It skips the query builder, which is slower than the database. Call
 * it in a transaction: on SQLite, `or fail` avoids a statement journal by not undoing a failed statement.
 */
export async function insertAll<Table extends keyof Tables>(
  { db, dialect }: Sql,
  table: Table,
  rows: readonly Tables[Table][],
  onConflict = '',
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {}) as (keyof Tables[Table])[]
  const insert = `insert ${dialect === 'sqlite' ? 'or fail' : ''} into ${table} (${columns})`
  const statementFor = (count: number) =>
    `${insert} values ${placeholders(dialect, count, columns.length)} ${onConflict}`
  const batchSize = rowsPerStatement[dialect]
  const full = rows.length >= batchSize ? statementFor(batchSize) : ''

  for (let start = 0; start < rows.length; start += batchSize) {
    const batch = rows.slice(start, start + batchSize)
    const values: unknown[] = []
    for (const row of batch) for (const column of columns) values.push(row[column])
    const statement = batch.length === batchSize ? full : statementFor(batch.length)
    await db.executeQuery(CompiledQuery.raw(statement, values))
  }
}

function placeholders(dialect: Sql['dialect'], rows: number, columns: number): string {
  let count = 0
  const next = () => (dialect === 'sqlite' ? '?' : `$${++count}`)
  return Array.from({ length: rows }, () => `(${Array.from({ length: columns }, next)})`).join()
}

/** Builds `column in (…)` with one parameter, so that the statement is the same for any number of values. */
export const among = (
  { dialect }: Pick<Sql, 'dialect'>,
  column: string,
  values: readonly string[],
): RawBuilder<boolean> =>
  dialect === 'sqlite'
    ? sql`${sql.ref(column)} in (select value from json_each(${JSON.stringify(values)}))`
    : sql`${sql.ref(column)} = any(${values})`

const bulkSettings = {
  // The indexes get a 48 MiB cache. Foreign keys are checked at the commit, so that no statement needs undoing.
  sqlite: ['pragma cache_size = -49152', 'pragma defer_foreign_keys = on'],
  // The planner has no statistics on rows that are not yet committed, and would scan them all for each batch.
  postgres: ['set local enable_seqscan = off', 'set local jit = off'],
}

/** Tunes the transaction for writing a large number of rows. */
export async function tuneForBulk({ db, dialect }: Sql): Promise<void> {
  for (const setting of bulkSettings[dialect]) await sql.raw(setting).execute(db)
}

/** SQLite's sorter takes as much memory again as the page cache, so a bulk write shrinks the cache before it sorts. */
export async function tuneForSorting({ db, dialect }: Sql): Promise<void> {
  if (dialect === 'sqlite') await sql`pragma cache_size = -8192`.execute(db)
}
