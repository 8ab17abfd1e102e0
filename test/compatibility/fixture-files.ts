import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Kysely, sql } from 'kysely'
import { isPostgresUrl } from '../../src/server/store/engine/location.js'
import { sqliteDialect } from '../../src/server/store/engine/sqlite.js'
import { migrations } from '../../src/server/store/maintenance/migrate.js'
import { query, tableNames } from '../server/store/raw-database.js'

/** A folder for each format, with a dump of each kind of database and what its users held at the time. */
export const fixturesFolder = fileURLToPath(new URL('fixtures', import.meta.url))

export const fixtureNames = () => readdirSync(fixturesFolder).sort()

export const dialectOf = (database) => (isPostgresUrl(database) ? 'postgres' : 'sqlite')

export const migrationHashes = (dialect) =>
  migrations.map((migration) =>
    createHash('sha256')
      .update(migration[dialect] ?? migration)
      .digest('hex'),
  )

export async function emptyTables(database) {
  const counts = (await tableNames(database)).map(
    (name) => `select '${name}' as name, count(*) as n from ${name}`,
  )
  const rows = await query(database, counts.join(' union all '))
  return rows.filter(({ n }) => Number(n) === 0).map(({ name }) => name)
}

const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value))

async function dumpSqlite(database) {
  const statements = []
  for (const entry of await query(
    database,
    'select * from sqlite_master where sql is not null order by rowid',
  )) {
    statements.push(entry.sql)
    const rows = entry.type === 'table' ? await query(database, `select * from ${entry.name}`) : []
    for (const row of rows)
      statements.push(`INSERT INTO ${entry.name} VALUES (${Object.values(row).map(literal).join(', ')})`)
  }
  return `${statements.join(';\n')};\n`
}

/** Without comments, settings and psql's own commands, which differ from one PostgreSQL to the next. PEM lines stay. */
const dumpPostgres = (database) =>
  execFileSync('pg_dump', ['--inserts', '--no-owner', '--no-privileges', database], {
    encoding: 'utf8',
  }).replace(/^(?:--(?: .*)?|\\.*|SET .*|SELECT pg_catalog.*)?\n/gm, '')

export const dumpOf = (database) => (isPostgresUrl(database) ? dumpPostgres(database) : dumpSqlite(database))

async function loadSqlite(database, dump) {
  const db = new Kysely({ dialect: await sqliteDialect(database) })
  await db.transaction().execute(async (transaction) => {
    for (const statement of dump.split(';\n').filter(Boolean)) await sql.raw(statement).execute(transaction)
  })
  await db.destroy()
}

export const heldIn = (name, dialect) =>
  JSON.parse(readFileSync(join(fixturesFolder, name, `${dialect}.json`), 'utf8'))

/** Fills an empty database, with none of the product's migrations involved. */
export async function loadFixture(name, database) {
  const dump = readFileSync(join(fixturesFolder, name, `${dialectOf(database)}.sql`), 'utf8')
  await (isPostgresUrl(database) ? query(database, dump) : loadSqlite(database, dump))
}
