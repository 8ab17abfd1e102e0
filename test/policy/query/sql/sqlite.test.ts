import { CamelCasePlugin, Kysely, SqliteDialect } from 'kysely'
import { anyOf, can, field, filter, not, owner, principalFrom, toKysely, toSql } from 'postern/policy'
import { afterAll, describe, expect, test } from 'vitest'
import { declared, expectAgreement, fields, rows } from '../agreement.js'

const Database =
  process.getBuiltinModule('node:sqlite')?.DatabaseSync ??
  (await import('@photostructure/sqlite')).DatabaseSync
const sqlite = new Database(':memory:')
afterAll(() => sqlite.close())

const all = (sql, params = []) => sqlite.prepare(sql).all(...params)
const prepare = (sql) => ({ reader: true, all: (params) => all(sql, params) })
const db = new Kysely({ dialect: new SqliteDialect({ database: { prepare } }) })
const idsOf = (found) => found.map(({ id }) => id)
const dialect = 'sqlite'
const ada = principalFrom({ sub: 'ada' })

sqlite.exec(`
  create table typed (id integer, word text, folded text collate nocase, small integer, large bigint, flag boolean, uuid text);
  create table untyped (id, word, folded collate rtrim, small, large, flag, uuid);
  ${fields.map((name) => `create index by_${name} on typed (${name});`).join('')}
`)
for (const table of ['typed', 'untyped']) {
  const insert = sqlite.prepare(`insert into ${table} values (?, ?, ?, ?, ?, ?, ?)`)
  const cell = (value) => (['boolean', 'number'].includes(typeof value) ? BigInt(value) : value)
  for (const row of rows) insert.run(...Object.values(row).map(cell))
}

describe.for([
  ['typed', 'declared', declared],
  ['typed', 'undeclared', undefined],
  ['untyped', 'declared', declared],
  ['untyped', 'undeclared', undefined],
])('in a table of %s columns, %s', ([table, , columns]) => {
  const limits = { knowsBooleans: columns !== undefined }

  test('toSql gives exactly the rows that can allows', () =>
    expectAgreement((wanted) => {
      const { sql, params } = toSql(wanted, { dialect, columns })
      return idsOf(all(`select id from ${table} where ${sql}`, params))
    }, limits))

  test('toKysely gives exactly the rows that can allows', () =>
    expectAgreement(async (wanted) => {
      const query = db.selectFrom(`${table} as t`).select('id')
      return idsOf(
        await query.where((eb) => toKysely(wanted, eb, { dialect, columns, table: 't' })).execute(),
      )
    }, limits))
})

test.for([{ word: { type: 'text' } }, {}])('a NUL is part of a value, with the columns %j', (columns) => {
  const words = `(select 1 as id, 'ada' as word union select 2, 'ada' || char(0) || 'x')`
  const matching = (policy) => {
    const { sql, params } = toSql(filter(ada, policy), { dialect, columns })
    return idsOf(all(`select id from ${words} where ${sql}`, params))
  }
  expect(matching(field('word', 'ada\0x'))).toEqual([2])
  expect(matching(not(field('word', 'ada\0x')))).toEqual([1])
  expect(matching(field('word', 'ada\0y'))).toEqual([])
})

test.for([
  ['word', 'ada'],
  ['word', '42'],
  ['small', 42],
  ['flag', true],
])('the index on %s finds %j, declared or not', ([name, value]) => {
  for (const columns of [declared, undefined]) {
    const { sql, params } = toSql(filter(ada, field(name, value)), { dialect, columns })
    const plan = all(`explain query plan select * from typed where ${sql}`, params).map(
      ({ detail }) => detail,
    )
    expect(plan.join()).toContain(`USING INDEX by_${name}`)
    expect(plan.join()).not.toContain('SCAN')
  }
})

test('a real number compares as JavaScript prints it', () => {
  sqlite.exec('create table prices (price real); insert into prices values (0.0), (1.5), (42.0), (null)')
  for (const policy of [0, 1.5, 42, '42.0'].flatMap((value) => [
    field('price', value),
    not(field('price', value)),
  ])) {
    const { sql, params } = toSql(filter(ada, policy), { dialect })
    const allowed = all('select * from prices').filter((row) => can(ada, policy, row))
    expect(all(`select * from prices where ${sql}`, params)).toEqual(allowed)
  }
})

test('a filter with alternatives cannot escape the condition beside it', async () => {
  const wanted = filter(ada, anyOf(owner('word'), field('small', 42)))
  const { sql, params } = toSql(wanted, { dialect })
  expect(all(`select id from typed where id < ? and ${sql}`, [0, ...params])).toEqual([])
  const query = db.selectFrom('typed').select('id').where('id', '<', 0)
  expect(await query.where((eb) => toKysely(wanted, eb, { dialect })).execute()).toEqual([])
})

test('a name stays a name, whatever it holds', () => {
  sqlite.exec(
    `create table "or der" (id, "a\`"" or 1 --"); insert into "or der" values (1, 'ada'), (2, 'bob')`,
  )
  const columns = { by: 'a`" or 1 --' }
  const { sql, params } = toSql(filter(ada, owner('by')), { dialect, table: 'or der', columns })
  expect(idsOf(all(`select id from "or der" where ${sql}`, params))).toEqual([1])
})

test('a misspelt column is an error of the database, not a match for every row', () => {
  const { sql, params } = toSql(filter(ada, not(field('wrod', 'ada'))), { dialect })
  expect(() => all(`select id from typed where ${sql}`, params)).toThrow('no such column: wrod')
})

test("Kysely's plugins see the filter's columns", async () => {
  sqlite.exec("create table notes (id, author_id); insert into notes values (1, 'bob'), (2, 'ada')")
  const query = db.withPlugin(new CamelCasePlugin()).selectFrom('notes').select('id')
  const found = await query.where((eb) => toKysely(filter(ada, owner('authorId')), eb, { dialect })).execute()
  expect(idsOf(found)).toEqual([2])
})
