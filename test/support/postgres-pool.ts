import pg from 'pg'
import { onTestFinished } from 'vitest'
import { createPostgresDatabase } from './postgres.js'

// Emptying a database that an earlier test has used is many times quicker than making one.

const empty = []
const migrated = []

async function alone(url, work) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    await client.query(`select pg_terminate_backend(pid, 5000) from pg_stat_activity
      where datname = current_database() and pid <> pg_backend_pid()`)
    return await work(client)
  } finally {
    await client.end()
  }
}

async function giveBackEmpty(client, url) {
  await client.query('drop schema public cascade; create schema public')
  empty.push(url)
}

const takeEmpty = async (adminUrl) => empty.pop() ?? (await createPostgresDatabase(adminUrl))

export async function borrowEmptyDatabase(adminUrl) {
  const url = await takeEmpty(adminUrl)
  onTestFinished(() => alone(url, (client) => giveBackEmpty(client, url)))
  return url
}

/** This changes with any change to the schema, and with the planner's statistics. */
async function schemaVersion(client) {
  const catalogs = ['pg_attribute', 'pg_constraint', 'pg_trigger', 'pg_proc', 'pg_namespace', 'pg_statistic']
  const parts = catalogs.map((name) => `(select count(*) || ':' || max(xmin::text::bigint) from ${name})`)
  const tables =
    "(select md5(string_agg(relname || relpages || reltuples, '' order by oid)) from pg_class where oid >= 16384)"
  return (await client.query(`select concat_ws(' ', ${tables}, ${parts}) as version`)).rows[0].version
}

/** Returns the statements that bring every table back to the rows that it has now. */
async function scriptToRestore(client) {
  const { rows: tables } = await client.query(
    "select tablename as name from pg_tables where schemaname = 'public'",
  )
  // Foreign keys are not checked in this role, so the order of the tables does not matter.
  const script = ['set session_replication_role = replica']
  for (const { name } of tables) {
    const [{ json }] = (await client.query(`select json_agg(t)::text as json from ${name} t`)).rows
    script.push(`delete from ${name}`)
    if (json)
      script.push(
        `insert into ${name} select * from json_populate_recordset(null::${name}, ${pg.escapeLiteral(json)})`,
      )
  }
  return script.join(';')
}

async function newlyMigrated(adminUrl, migrate) {
  const url = await takeEmpty(adminUrl)
  await migrate(url)
  return alone(url, async (client) => ({
    url,
    version: await schemaVersion(client),
    restore: await scriptToRestore(client),
  }))
}

/** The tables are used again only if the test has left the schema as it was. */
export async function borrowMigratedDatabase(adminUrl, migrate) {
  const database = migrated.pop() ?? (await newlyMigrated(adminUrl, migrate))
  const { url, version, restore } = database
  onTestFinished(() =>
    alone(url, async (client) => {
      if ((await schemaVersion(client)) !== version) return giveBackEmpty(client, url)
      await client.query(restore)
      migrated.push(database)
    }),
  )
  return url
}
