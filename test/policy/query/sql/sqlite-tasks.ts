// The tables of related-agreement.ts in SQLite, and a test of each query form on them.
import { sql } from 'drizzle-orm'
import { customType, integer, numeric, real, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { drizzle } from 'drizzle-orm/sqlite-proxy'
import { CamelCasePlugin, Kysely, SqliteDialect } from 'kysely'
import { toDrizzle, toKysely, toSql } from 'postern/policy'
import { awkwardJson, idsOf, idsWhereTrue, link, relationsOf, rowsOf, stored } from '../related-agreement.js'

const Database =
  process.getBuiltinModule('node:sqlite')?.DatabaseSync ??
  (await import('@photostructure/sqlite')).DatabaseSync

const values = {
  ...stored,
  // SQLite lets any column hold anything.
  whole: [...stored.whole, 10.5, 'ten'],
  approx: [...stored.approx, Infinity, -Infinity],
  at: [
    ...stored.at,
    '2027-01-02 10:00:00',
    '2027-01-02T12:00:00+02:00',
    '2027-01-02 09:59:59.9986',
    '2027-01-02',
    'now',
  ],
  seconds: [1_798_884_000, 1_798_883_999, 0, -1],
  millis: [1_798_884_000_000, 1_798_883_999_999, -500],
  loose: [
    '10.50',
    '-7',
    '010',
    ' 10',
    '1e1',
    '10.',
    '.5',
    '1-1',
    '1.0.1',
    '',
    '2027-01-02 10:00',
    '10:00',
    '2027-01-02 ',
  ],
  editors: [...stored.editors.map((list) => JSON.stringify(list)), ...awkwardJson],
}
const types = {
  whole: 'integer',
  large: 'bigint',
  exact: 'decimal',
  approx: 'float',
  at: 'timestamp',
  seconds: 'unixSeconds',
  millis: 'unixMilliseconds',
  loose: 'text',
  editors: 'json',
}
export const declared = Object.fromEntries(Object.entries(types).map(([field, type]) => [field, { type }]))
export const fields = {
  numbers: ['whole', 'large', 'exact', 'approx', 'loose'],
  dates: ['at', 'seconds', 'millis', 'loose'],
  lists: ['editors'],
}

const drizzleColumns = () => ({
  id: integer(),
  parentId: integer(),
  team: text(),
  who: text(),
  whole: integer(),
  large: customType({ dataType: () => 'integer' })(),
  exact: numeric(),
  approx: real(),
  at: text(),
  seconds: integer({ mode: 'timestamp' }),
  millis: integer({ mode: 'timestamp_ms' }),
  loose: text(),
  editors: text({ mode: 'json' }),
})
export const tasks = sqliteTable('tasks', drizzleColumns())
export const members = sqliteTable('members', drizzleColumns())

export async function openTasks() {
  const sqlite = new Database(':memory:')
  for (const [table, count] of [
    ['tasks', 30],
    ['members', 15],
  ]) {
    sqlite.exec(`create table ${table} (id integer primary key, parent_id integer, team text, who text, whole integer,
      large integer, exact numeric, approx real, at text, editors text, seconds integer, millis integer, loose text)`)
    const insert = sqlite.prepare(`insert into ${table} values (${'?, '.repeat(12)}?)`)
    for (const row of rowsOf(values, count)) insert.run(...Object.values(row))
  }

  function all(query, params = []) {
    const statement = sqlite.prepare(query)
    statement.setReadBigInts(true)
    const cell = ([name, value]) => [
      name,
      typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value,
    ]
    return statement.all(...params).map((row) => Object.fromEntries(Object.entries(row).map(cell)))
  }
  const prepare = (query) => ({ reader: true, all: (params) => all(query, params) })
  const kysely = new Kysely({
    dialect: new SqliteDialect({ database: { prepare } }),
    plugins: [new CamelCasePlugin()],
  })
  const run = async (query, params) => ({ rows: all(query, params).map(Object.values) })
  // This driver reads the schema from its second argument, and the casing from its third.
  const db = drizzle(run, { schema: { tasks } }, { casing: 'snake_case' })
  const records = link(await db.select().from(tasks), await db.select().from(members))

  const dialect = 'sqlite'
  const { seconds, millis } = declared
  function bySql(wanted, given, asColumn) {
    const columns = { ...given, parentId: 'parent_id' }
    const relations = relationsOf('tasks', 'members', columns)
    return toSql(wanted, { dialect, table: 'tasks', columns, relations, asColumn })
  }
  const forKysely = {
    dialect,
    table: 't',
    columns: declared,
    relations: relationsOf('tasks', 'members', declared),
  }
  const columns = { large: declared.large }
  const forDrizzle = { table: tasks, columns, relations: relationsOf(tasks, members, columns) }
  const where = ({ sql, params }) => idsOf(all(`select id from tasks where ${sql}`, params))

  const forms = {
    toSql: (wanted) => where(bySql(wanted, declared)),
    'toSql, with few types declared': (wanted) => where(bySql(wanted, { seconds, millis })),
    'toSql as a column'(wanted) {
      const { sql, params } = bySql(wanted, declared, true)
      return idsWhereTrue(all(`select id, ${sql} as may from tasks`, params), [1, 0])
    },
    toKysely: (wanted) =>
      kysely
        .selectFrom('tasks as t')
        .select('id')
        .where((eb) => toKysely(wanted, eb, forKysely))
        .execute()
        .then(idsOf),
    toDrizzle: (wanted) =>
      db
        .select({ id: tasks.id })
        .from(tasks)
        .where(toDrizzle(wanted, sql, forDrizzle))
        .then(idsOf),
    'toDrizzle as a column': (wanted) =>
      db
        .select({ id: tasks.id, may: toDrizzle(wanted, sql, { ...forDrizzle, asColumn: true }) })
        .from(tasks)
        .then(idsWhereTrue),
    'toDrizzle in a relational query': (wanted) =>
      db.query.tasks
        .findMany({
          columns: { id: true },
          where: (table, { sql }) => toDrizzle(wanted, sql, { ...forDrizzle, table }),
        })
        .then(idsOf),
  }
  return { sqlite, all, db, records, forms }
}
