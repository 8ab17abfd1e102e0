import { CompiledQuery, type RawBuilder, sql } from 'kysely'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** SQLite keeps each length of statement prepared, so its are short. For PostgreSQL each is a round trip. */
const rowsInAStatement = { sqlite: 50, postgres: 1000 }

/** For rows that all have the same columns. The query builder would take longer over them than the database. */
export async function insertAll<Table extends keyof Tables>(
  { db, dialect }: Sql,
  table: Table,
  rows: readonly Tables[Table][],
  onConflict = '',
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {}) as (keyof Tables[Table])[]
  const placeholders =
    dialect === 'sqlite'
      ? (count: number) => Array(count).fill(`(${columns.map(() => '?')})`)
      : (count: number) =>
          Array.from({ length: count }, (_, row) => {
            return `(${columns.map((_, column) => `$${row * columns.length + column + 1}`)})`
          })

  for (let start = 0; start < rows.length; start += rowsInAStatement[dialect]) {
    const some = rows.slice(start, start + rowsInAStatement[dialect])
    const values: unknown[] = []
    for (const row of some) for (const column of columns) values.push(row[column])
    const statement = `insert into ${table} (${columns}) values ${placeholders(some.length)} ${onConflict}`
    await db.executeQuery(CompiledQuery.raw(statement, values))
  }
}

/** `column in (…)` with one parameter, so that it is the same statement for any number of values. */
export const among = ({ dialect }: Sql, column: string, values: readonly string[]): RawBuilder<boolean> =>
  dialect === 'sqlite'
    ? sql`${sql.ref(column)} in (select value from json_each(${JSON.stringify(values)}))`
    : sql`${sql.ref(column)} = any(${values})`

/** Readies the transaction for writing very many rows. */
export async function expectBulk({ db, dialect }: Sql): Promise<void> {
  // PostgreSQL has no statistics on rows that are not yet committed, and would scan them all for each batch.
  const setting = dialect === 'sqlite' ? 'pragma cache_size = -65536' : 'set local enable_seqscan = off'
  await sql.raw(setting).execute(db)
}
