import { CompiledQuery, type RawBuilder, sql } from 'kysely'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** SQLite keeps each length of statement prepared, so its are short. For PostgreSQL each is a round trip. */
const rowsInAStatement = { sqlite: 50, postgres: 1000 }

/**
 * For rows that all have the same columns: the query builder would take longer over them than the database.
 * Belongs in a transaction. SQLite is told not to undo a failed statement by itself, which would cost it a journal.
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
  const most = rowsInAStatement[dialect]
  const full = rows.length >= most ? statementFor(most) : ''

  for (let start = 0; start < rows.length; start += most) {
    const some = rows.slice(start, start + most)
    const values: unknown[] = []
    for (const row of some) for (const column of columns) values.push(row[column])
    const statement = some.length === most ? full : statementFor(some.length)
    await db.executeQuery(CompiledQuery.raw(statement, values))
  }
}

function placeholders(dialect: Sql['dialect'], rows: number, columns: number): string {
  let count = 0
  const next = () => (dialect === 'sqlite' ? '?' : `$${++count}`)
  return Array.from({ length: rows }, () => `(${Array.from({ length: columns }, next)})`).join()
}

/** `column in (…)` with one parameter, so that it is the same statement for any number of values. */
export const among = ({ dialect }: Sql, column: string, values: readonly string[]): RawBuilder<boolean> =>
  dialect === 'sqlite'
    ? sql`${sql.ref(column)} in (select value from json_each(${JSON.stringify(values)}))`
    : sql`${sql.ref(column)} = any(${values})`

const bulkSettings = {
  // 48 MiB for the indexes. Foreign keys are checked at the commit, since a statement could else need undoing.
  sqlite: ['pragma cache_size = -49152', 'pragma defer_foreign_keys = on'],
  // The planner has no statistics on rows that are not yet committed, and would scan them all for each batch.
  postgres: ['set local enable_seqscan = off', 'set local jit = off'],
}

/** Readies the transaction for writing very many rows. */
export async function expectBulk({ db, dialect }: Sql): Promise<void> {
  for (const setting of bulkSettings[dialect]) await sql.raw(setting).execute(db)
}
