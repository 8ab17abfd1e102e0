import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { bigint, boolean, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { Kysely, PostgresDialect } from 'kysely'
import pg from 'pg'
import { field, filter, owner, principalFrom, toDrizzle, toKysely, toSql } from 'postern/policy'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startPostgres } from '../../../support/postgres.js'
import { declared, expectAgreement, fields, rows } from '../agreement.js'

const dialect = 'postgres'
const ada = principalFrom({ sub: 'ada' })
const idsOf = (found) => found.map(({ id }) => id)

const server = await startPostgres()
const pool = new pg.Pool({ connectionString: server.url, max: 1 })
const db = new Kysely({ dialect: new PostgresDialect({ pool }) })

beforeAll(async () => {
  await pool.query(`
    create extension citext;
    create collation folding (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
    create table plain (id int, word text, folded text collate folding, small int, large bigint, flag boolean, uuid uuid);
    create table other (id int, word varchar(20), folded citext, small smallint, large bigint, flag boolean, uuid uuid);
    ${fields.map((name) => `create index by_${name} on plain (${name});`).join('')}
  `)
  for (const table of ['plain', 'other']) await db.insertInto(table).values(rows).execute()
})

afterAll(async () => {
  await pool.end()
  await server.stop()
})

describe.for([
  ['plain', 'declared', declared],
  ['plain', 'undeclared', undefined],
  ['other', 'declared', declared],
  ['other', 'undeclared', undefined],
])('in the table %s, with its types %s', ([table, , columns]) => {
  test('toSql gives exactly the rows that can allows, after a parameter of our own', () =>
    expectAgreement(async (wanted) => {
      const { sql, params } = toSql(wanted, { dialect, columns, table: 't', firstParameter: 2 })
      const found = await pool.query(`select id from ${table} t where id >= $1 and ${sql}`, [0, ...params])
      return idsOf(found.rows)
    }))

  test('toKysely gives exactly the rows that can allows', () =>
    expectAgreement(async (wanted) => {
      const query = db.selectFrom(table).select('id')
      return idsOf(await query.where((eb) => toKysely(wanted, eb, { dialect, columns })).execute())
    }))
})

test.for(['plain', 'other'])('in the table %s, toDrizzle gives exactly the rows that can allows', (name) => {
  const table = pgTable(name, {
    id: integer(),
    word: text(),
    folded: text(),
    small: integer(),
    large: bigint({ mode: 'bigint' }),
    flag: boolean(),
    uuid: uuid(),
  })
  const select = () => drizzle(pool).select({ id: table.id }).from(table)
  return expectAgreement(async (wanted) => idsOf(await select().where(toDrizzle(wanted, sql, { table }))))
})

async function planFor(name, columns) {
  const value = rows.find((row) => row[name] !== null)[name]
  const { sql, params } = toSql(filter(ada, field(name, value)), { dialect, columns })
  // The table is small enough that a scan would otherwise always win.
  await pool.query('set enable_seqscan = off')
  const plan = await pool.query(`explain select * from plain where ${sql}`, params)
  await pool.query('reset enable_seqscan')
  return JSON.stringify(plan.rows)
}

test.for(fields)('the index on %s is used once its type is declared', async (name) => {
  expect(await planFor(name, declared)).toMatch(new RegExp(`by_${name}.*Index Cond`))
})

test('with no type declared, only an index on text is used', async () => {
  expect(await planFor('word')).toMatch(/by_word.*Index Cond/)
  expect(await planFor('small')).toContain('Seq Scan')
})

test('a name stays a name, and an enum compares by its label', async () => {
  await pool.query(`
    create type person as enum ('ada', 'bob');
    create table odd (id int, "A"" or true --" person);
    insert into odd values (1, 'ada'), (2, 'bob')`)
  for (const [sub, ids] of [
    ['ada', [1]],
    ['no such label', []],
  ]) {
    const wanted = filter(principalFrom({ sub }), owner('by'))
    const { sql, params } = toSql(wanted, { dialect, columns: { by: 'A" or true --' } })
    expect(idsOf((await pool.query(`select id from odd where ${sql}`, params)).rows)).toEqual(ids)
  }
})
