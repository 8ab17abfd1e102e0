import { Kysely, sql } from 'kysely'
import { isPostgresUrl } from '../../../src/server/store/engine/location.js'
import { postgresDialect } from '../../../src/server/store/engine/postgres.js'
import { sqliteDialect } from '../../../src/server/store/engine/sqlite.js'

/** Runs one statement behind the store's back, as someone with access to the database could. */
export async function query(database, statement) {
  const dialect = isPostgresUrl(database) ? postgresDialect(database) : await sqliteDialect(database)
  const db = new Kysely({ dialect })
  try {
    return (await sql.raw(statement).execute(db)).rows
  } finally {
    await db.destroy()
  }
}

export async function tableNames(database) {
  const statement = isPostgresUrl(database)
    ? "select tablename as name from pg_tables where schemaname = 'public' order by name"
    : "select name from sqlite_master where type = 'table' and name not like 'sqlite%' order by name"
  return (await query(database, statement)).map(({ name }) => name)
}

/** Every row of every table, but for the turns that background jobs take whatever a test does. */
export async function dump(database) {
  const tables = {}
  for (const name of await tableNames(database)) tables[name] = await query(database, `select * from ${name}`)
  return { ...tables, job_turns: [] }
}

/** Makes every use of a table fail. Returns the function that undoes it. */
export async function hideTable(database, name) {
  await query(database, `alter table ${name} rename to hidden_${name}`)
  return () => query(database, `alter table hidden_${name} rename to ${name}`)
}
