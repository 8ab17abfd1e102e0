import { relations as relationsFor, sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import * as types from 'drizzle-orm/pg-core'
import { CamelCasePlugin, Kysely, PostgresDialect } from 'kysely'
import pg from 'pg'
import {
  can,
  compare,
  field,
  filter,
  listedIn,
  not,
  owner,
  principalFrom,
  related,
  toDrizzle,
  toKysely,
  toSql,
} from 'postern/policy'
import { afterAll, expect, test } from 'vitest'
import { startPostgres } from '../../../support/postgres.js'
import {
  awkwardJson,
  expectRelatedAgreement,
  idsOf,
  idsWhereTrue,
  link,
  relationsOf,
  rowsOf,
  stored,
} from '../related-agreement.js'

const dialect = 'postgres'
const ada = principalFrom({ sub: 'ada' })

const server = await startPostgres()
// The session is not in UTC, which must not matter. Compiling queries would take longer than running them.
const pool = new pg.Pool({
  connectionString: server.url,
  max: 1,
  options: '-c timezone=Asia/Kolkata -c jit=off',
})
afterAll(async () => {
  await pool.end()
  await server.stop()
})

const values = {
  ...stored,
  exact: [...stored.exact, 'NaN', 'Infinity', '10.000000000000000000000000000000001'],
  approx: [...stored.approx, Number.NaN, Infinity, 1e300],
  at: [...stored.at, '2027-01-02T09:59:59.999999Z', 'infinity'],
  editors: [...stored.editors, [['ada']], [null, 'ada']],
  short: [0.1, 10, 10.5, Number.NaN],
  local: stored.at,
  day: ['2027-01-02', '2027-01-03', '1970-01-01'],
  seconds: [1_798_884_000, 1_798_883_999, 0, -1],
  loose: ['10.50', '-7', ' 10', '1e1', 'NaN', '', '2027-01-02 10:00', '2027-01-02T12:00:00+02', 'now'],
  ids: [[7], [8, 2n ** 53n + 1n], []],
  json: [...stored.editors.map((list) => JSON.stringify(list)), ...awkwardJson],
}
const fields = {
  numbers: ['whole', 'large', 'exact', 'approx', 'short', 'loose'],
  dates: ['at', 'local', 'day', 'seconds', 'loose'],
  lists: ['editors', 'ids', 'json'],
}
const typed = (byField) =>
  Object.fromEntries(Object.entries(byField).map(([field, type]) => [field, { type }]))
const needed = typed({ seconds: 'unixSeconds', editors: 'array', ids: 'array', json: 'json' })
const declared = {
  ...needed,
  ...typed({ whole: 'integer', large: 'bigint', exact: 'decimal', approx: 'float', short: 'float' }),
  ...typed({ at: 'timestamp', local: 'timestamp', day: 'timestamp', loose: 'text' }),
}

const drizzleColumns = () => ({
  id: types.integer(),
  parentId: types.integer(),
  team: types.text(),
  who: types.varchar(),
  whole: types.integer(),
  large: types.bigint({ mode: 'bigint' }),
  exact: types.numeric(),
  approx: types.doublePrecision(),
  at: types.timestamp({ withTimezone: true }),
  editors: types.text().array(),
  short: types.real(),
  local: types.timestamp(),
  day: types.date({ mode: 'date' }),
  seconds: types.customType({
    dataType: () => 'integer',
    fromDriver: (seconds) => new Date(seconds * 1000),
  })(),
  loose: types.text(),
  ids: types.bigint({ mode: 'bigint' }).array(),
  json: types.jsonb(),
})
const tasks = types.pgTable('tasks', drizzleColumns())
const members = types.pgSchema('staff').table('members', drizzleColumns())
const ofTasks = relationsFor(tasks, ({ one }) => ({
  self: one(tasks, { fields: [tasks.id], references: [tasks.id] }),
}))
const db = drizzle(pool, { schema: { tasks, ofTasks }, casing: 'snake_case' })
const kysely = new Kysely({ dialect: new PostgresDialect({ pool }), plugins: [new CamelCasePlugin()] })

await pool.query('create schema staff')
for (const [table, count] of [
  ['tasks', 30],
  ['staff.members', 15],
]) {
  await pool.query(`create table ${table} (id int primary key, parent_id int, team text, who varchar, whole int,
    large bigint, exact numeric, approx float8, at timestamptz, editors text[], short real, local timestamp, day date,
    seconds int, loose text, ids bigint[], json jsonb)`)
  await kysely.insertInto(table).values(rowsOf(values, count)).execute()
}
const records = link(await db.select().from(tasks).orderBy(tasks.id), await db.select().from(members))

function named(columns) {
  const relations = relationsOf('tasks', 'members', columns)
  relations.members.schema = relations.twin.schema = 'staff'
  return { dialect, table: 'tasks', columns, relations }
}
const bySql = (wanted, columns, more) =>
  toSql(wanted, { ...named({ ...columns, parentId: 'parent_id' }), ...more })
const where = async ({ sql, params }) =>
  idsOf((await pool.query(`select id from tasks where ${sql}`, params)).rows)
const columns = { seconds: needed.seconds }
const forDrizzle = { table: tasks, columns, relations: relationsOf(tasks, members, columns) }
const column = (wanted) => toDrizzle(wanted, sql, { ...forDrizzle, asColumn: true })

test.for([
  ['toSql', (wanted) => where(bySql(wanted, declared))],
  ['toSql, with few types declared,', (wanted) => where(bySql(wanted, needed))],
  [
    'toDrizzle',
    (wanted) =>
      db
        .select({ id: tasks.id })
        .from(tasks)
        .where(toDrizzle(wanted, sql, forDrizzle))
        .then(idsOf),
  ],
])('%s gives exactly the records that can allows, for each value', ([, select]) =>
  expectRelatedAgreement(records, select, fields),
)

test.for(
  Object.entries({
    async 'toSql as a column'(wanted) {
      const { sql, params } = bySql(wanted, declared, { asColumn: true, firstParameter: 2 })
      return idsWhereTrue(
        (await pool.query(`select id, ${sql} as may from tasks where id >= $1`, [0, ...params])).rows,
      )
    },
    toKysely: (wanted) =>
      kysely
        .selectFrom('tasks')
        .select('id')
        .where((eb) => toKysely(wanted, eb, named(declared)))
        .execute()
        .then(idsOf),
    'toKysely as a column': (wanted) =>
      kysely
        .selectFrom('tasks')
        .select((eb) => ['id', toKysely(wanted, eb, { ...named(declared), asColumn: true }).as('may')])
        .execute()
        .then(idsWhereTrue),
    'toDrizzle as a column': (wanted) =>
      db
        .select({ id: tasks.id, may: column(wanted) })
        .from(tasks)
        .then(idsWhereTrue),
    'toDrizzle in a relational query': (wanted) =>
      db.query.tasks
        .findMany({ columns: { id: true }, where: toDrizzle(wanted, sql, forDrizzle) })
        .then(idsOf),
    async 'toDrizzle as an extra of a loaded relation'(wanted) {
      const self = { columns: { id: true }, extras: { may: column(wanted).as('may') } }
      return idsWhereTrue(
        (await db.query.tasks.findMany({ columns: {}, with: { self } })).map((row) => row.self),
      )
    },
  }),
)('%s gives exactly the records that can allows', ([, select]) =>
  expectRelatedAgreement(records, select, { ...fields, exhaustive: false, numRuns: 200 }),
)

test('field agrees with can on a decimal that Drizzle reads as a number, and on a float', async () => {
  const accounts = types.pgTable('accounts', {
    id: types.integer(),
    balance: types.numeric({ mode: 'number' }),
    rate: types.doublePrecision(),
  })
  await pool.query(`create table accounts (id int, balance numeric(20, 2), rate float8);
    insert into accounts values (1, 0, '-0'), (2, 10.5, 1e15), (3, 'NaN', 1e-7), (4, null, null)`)
  const rows = await db.select().from(accounts).orderBy(accounts.id)
  const rules = ['balance', 'rate'].flatMap((name) =>
    [0, 10.5, '10.50', 1e15, 1e-7, 'NaN', 'word', null].map((value) => field(name, value)),
  )
  for (const policy of [...rules, ...rules.map(not)]) {
    const wanted = toDrizzle(filter(ada, policy), sql, { table: accounts })
    const found = await db.select().from(accounts).where(wanted).orderBy(accounts.id)
    expect(idsOf(found), String(policy)).toEqual(idsOf(rows.filter((row) => can(ada, policy, row))))
  }
})

test.for([
  ['tasks (whole)', compare('whole', '<', 5)],
  ['tasks (exact)', compare('exact', '>=', '10.5')],
  ['tasks (at)', compare('at', '<', 'now')],
  ['tasks (seconds)', compare('seconds', '<', new Date(5000))],
  ['tasks using gin (editors)', listedIn('editors')],
  ['tasks using gin (json)', listedIn('json')],
  ['staff.members (who)', related('members', owner('who'))],
])('an index on %s is used', async ([index, policy]) => {
  await pool.query(`begin; create index wanted on ${index}; set local enable_seqscan = off`)
  const query = db
    .select()
    .from(tasks)
    .where(toDrizzle(filter(ada, policy), sql, forDrizzle))
    .toSQL()
  const plan = await pool.query(`explain ${query.sql}`, query.params)
  await pool.query('rollback')
  expect(JSON.stringify(plan.rows)).toMatch(/wanted.*Index Cond/)
})

test("Kysely's withSchema moves the related table too", async () => {
  await pool.query(`create table staff.tasks as select 1 as id, 'own' as team;
    create table members as select 'own' as team, 'ada' as who`)
  const options = { dialect, table: 'tasks', relations: relationsOf('tasks', 'members') }
  const wanted = filter(ada, related('members', owner('who')))
  const query = kysely.withSchema('staff').selectFrom('tasks').select('id')
  expect(await query.where((eb) => toKysely(wanted, eb, options)).execute()).toEqual([])
})
