import { type RawBuilder, sql } from 'kysely'
import type { Sql } from '../engine/sql.js'

// Code that works on every table reads the database's catalog, so that no list can fall behind the schema.

async function namesFrom({ db }: Sql, query: RawBuilder<{ name: string }>): Promise<string[]> {
  return (await query.execute(db)).rows.map(({ name }) => name)
}

export const tableNames = (database: Sql): Promise<string[]> =>
  namesFrom(
    database,
    database.dialect === 'sqlite'
      ? sql`select name from pragma_table_list
            where schema = 'main' and type = 'table' and name not like 'sqlite%' order by name`
      : sql`select tablename::text as name from pg_tables where schemaname = current_schema() order by name`,
  )

const parentsOf = (database: Sql, table: string): Promise<string[]> =>
  namesFrom(
    database,
    database.dialect === 'sqlite'
      ? sql`select "table" as name from pragma_foreign_key_list(${table})`
      : sql`select relname::text as name from pg_constraint join pg_class on pg_class.oid = confrelid
            where contype = 'f' and conrelid = quote_ident(${table})::regclass`,
  )

/** Lists every table after the tables that its foreign keys refer to. */
export async function tablesInOrder(database: Sql): Promise<string[]> {
  const seen = new Set<string>()
  const ordered: string[] = []
  async function place(table: string): Promise<void> {
    if (seen.has(table)) return
    seen.add(table)
    for (const parent of await parentsOf(database, table)) await place(parent)
    ordered.push(table)
  }
  for (const table of await tableNames(database)) await place(table)
  return ordered
}

export type Row = Record<string, unknown>

const batch = 1000

/** Reads all rows of a table in batches. On PostgreSQL it must run in a transaction. */
export async function* batchesOf(database: Sql, table: string): AsyncIterable<Row[]> {
  if (database.dialect === 'postgres') return yield* byCursor(database, table)
  const key = await keyInPlaceOfRowid(database, table)
  yield* key.length > 0 ? byKey(database, table, key) : byRowid(database, table)
}

/** Lists the columns of the primary key, if the table was created `without rowid`. */
const keyInPlaceOfRowid = (database: Sql, table: string): Promise<string[]> =>
  namesFrom(
    database,
    sql`select info.name from pragma_table_info(${table}) info, pragma_table_list(${table}) list
        where list.wr and info.pk > 0 order by info.pk`,
  )

async function* byKey({ db }: Sql, table: string, key: readonly string[]): AsyncIterable<Row[]> {
  const columns = sql.join(key.map((column) => sql.ref(column)))
  for (let isAfter = sql`true`; ; ) {
    const { rows } = await sql<Row>`select * from ${sql.table(table)}
      where ${isAfter} order by ${columns} limit ${batch}`.execute(db)
    const last = rows.at(-1)
    if (!last) return
    isAfter = sql`(${columns}) > (${sql.join(key.map((column) => last[column]))})`
    yield rows
  }
}

async function* byRowid({ db }: Sql, table: string): AsyncIterable<Row[]> {
  for (let after = Number.MIN_SAFE_INTEGER; ; ) {
    const { rows } = await sql<{ _rowid: number }>`select rowid as _rowid, * from ${sql.table(table)}
      where rowid > ${after} order by rowid limit ${batch}`.execute(db)
    const last = rows.at(-1)
    if (!last) return
    after = last._rowid
    yield rows.map(({ _rowid, ...row }) => row)
  }
}

async function* byCursor({ db }: Sql, table: string): AsyncIterable<Row[]> {
  await sql`declare all_rows no scroll cursor for select * from ${sql.table(table)}`.execute(db)
  for (;;) {
    const { rows } = await sql<Row>`fetch ${sql.lit(batch)} from all_rows`.execute(db)
    if (rows.length === 0) break
    yield rows
  }
  await sql`close all_rows`.execute(db)
}
