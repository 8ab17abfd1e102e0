import { sql } from 'drizzle-orm'
import * as types from 'drizzle-orm/mysql-core'
import { drizzle } from 'drizzle-orm/mysql2'
import { Kysely, MysqlDialect } from 'kysely'
import { createPool } from 'mysql2'
import { can, field, filter, not, principalFrom, toDrizzle, toKysely, toSql } from 'postern/policy'
import { afterAll, expect, test } from 'vitest'
import { startMysql } from '../../../support/mysql.js'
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

const server = await startMysql()
const pool = createPool({
  socketPath: server.socketPath,
  user: 'root',
  supportBigNumbers: true,
  connectionLimit: 1,
  maxPreparedStatements: 100,
})
const connection = pool.promise()
afterAll(async () => {
  await connection.end()
  await server.stop()
})

const values = {
  ...stored,
  approx: [...stored.approx, 1e20],
  at: [...stored.at.map((text) => text.slice(0, -1)), '2027-01-02 09:59:59.999999'],
  editors: [...stored.editors.map((list) => JSON.stringify(list)), ...awkwardJson],
  loose: ['10.50', '-7', ' 10', '10\n', '1e1', '', '2027-01-02 10:00', '2027-01-02T10:00:00.001Z', 'now'],
}
const fields = {
  numbers: ['whole', 'large', 'exact', 'approx', 'loose'],
  dates: ['at', 'loose'],
  lists: ['editors'],
}

const drizzleColumns = () => ({
  id: types.int(),
  parentId: types.int(),
  team: types.text(),
  who: types.text(),
  whole: types.int(),
  large: types.bigint({ mode: 'bigint' }),
  exact: types.decimal(),
  approx: types.double(),
  at: types.datetime(),
  editors: types.json(),
  loose: types.text(),
})
const tasks = types.mysqlTable('tasks', drizzleColumns())
const members = types.mysqlTable('members', drizzleColumns())
const db = drizzle(connection)

await connection.query('create database shop character set utf8mb4 collate utf8mb4_bin')
await connection.query('use shop')
for (const [table, count] of [
  ['tasks', 30],
  ['members', 15],
]) {
  await connection.query(`create table ${table} (id int primary key, parentId int, team text, who text, whole int,
    large bigint, exact decimal(10, 2), approx double, at datetime(6), editors json, loose text)`)
  await connection.query(`insert into ${table} values ?`, [rowsOf(values, count).map(Object.values)])
}
const records = link(await db.select().from(tasks), await db.select().from(members))

test('toSql, prepared and with no types declared, gives exactly the records that can allows', () =>
  expectRelatedAgreement(
    records,
    async (wanted) => {
      const { sql, params } = toSql(wanted, {
        dialect: 'mysql',
        table: 't',
        relations: relationsOf('tasks', 'members'),
      })
      return idsOf((await connection.execute(`select id from tasks t where ${sql}`, params))[0])
    },
    fields,
  ))

test('toKysely gives exactly the records that can allows', () => {
  const query = new Kysely({ dialect: new MysqlDialect({ pool }) }).selectFrom('tasks').select('id')
  const named = { dialect: 'mysql', table: 'tasks', relations: relationsOf('tasks', 'members') }
  const select = (wanted) =>
    query
      .where((eb) => toKysely(wanted, eb, named))
      .execute()
      .then(idsOf)
  return expectRelatedAgreement(records, select, { ...fields, exhaustive: false })
})

const options = { table: tasks, relations: relationsOf(tasks, members) }

test('toDrizzle gives exactly the records that can allows', () =>
  expectRelatedAgreement(
    records,
    (wanted) =>
      db
        .select({ id: tasks.id })
        .from(tasks)
        .where(toDrizzle(wanted, sql, options))
        .then(idsOf),
    fields,
  ))

test('toDrizzle as a column is true for exactly those records', () =>
  expectRelatedAgreement(
    records,
    (wanted) =>
      db
        .select({ id: tasks.id, may: toDrizzle(wanted, sql, { ...options, asColumn: true }) })
        .from(tasks)
        .then(idsWhereTrue),
    { ...fields, exhaustive: false },
  ))

test('field agrees with can on a decimal that Drizzle reads as a number, and on a float', async () => {
  const ada = principalFrom({ sub: 'ada' })
  const accounts = types.mysqlTable('accounts', {
    id: types.int(),
    balance: types.decimal({ mode: 'number' }),
    rate: types.double(),
  })
  await connection.query('create table accounts (id int, balance decimal(20, 2), rate double)')
  await connection.query(
    'insert into accounts values (1, 0, 0), (2, 10.5, 1e15), (3, 1, 1e-7), (4, null, null)',
  )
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
