import { Kysely, sql } from 'kysely'
import { isPostgresUrl } from '../../../src/server/store/engine/location.js'
import { postgresDialect } from '../../../src/server/store/engine/postgres.js'
import { sqliteDialect } from '../../../src/server/store/engine/sqlite.js'
import { besideServer } from '../../support/sqlite-closing.js'

/** Reaches a database behind the store's back, as someone with access to it could. */
const connected = (database, work) =>
  besideServer(database, async () => {
    const dialect = isPostgresUrl(database) ? postgresDialect(database) : await sqliteDialect(database)
    const db = new Kysely({ dialect })
    try {
      return await work(async (statement) => (await sql.raw(statement).execute(db)).rows)
    } finally {
      await db.destroy()
    }
  })

export const query = (database, statement) => connected(database, (run) => run(statement))

const listTables = (database) =>
  isPostgresUrl(database)
    ? "select tablename as name from pg_tables where schemaname = 'public' order by name"
    : "select name from sqlite_master where type = 'table' and name not like 'sqlite%' order by name"

export const tableNames = async (database) =>
  (await query(database, listTables(database))).map(({ name }) => name)

/** Every row of every table, but for the turns that background jobs take whatever a test does. */
export const dump = (database) =>
  connected(database, async (run) => {
    const tables = {}
    for (const { name } of await run(listTables(database))) tables[name] = await run(`select * from ${name}`)
    return { ...tables, job_turns: [] }
  })

/** Makes every use of a table fail. Returns the function that undoes it. */
export async function hideTable(database, name) {
  await query(database, `alter table ${name} rename to hidden_${name}`)
  return () => query(database, `alter table hidden_${name} rename to ${name}`)
}

/** A table `n` with the numbers `i` from 1 to `count`, for filling other tables in one statement. */
export const numbers = (count) =>
  `(with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count}) select i from n) n`
