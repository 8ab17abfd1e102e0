import { Kysely, MysqlDialect } from 'kysely'
import { createPool } from 'mysql2'
import { field, filter, principalFrom, toKysely, toSql } from 'postern/policy'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startMysql } from '../../../support/mysql.js'
import { declared, expectAgreement, fields, rows } from '../agreement.js'

const dialect = 'mysql'
const idsOf = (found) => found.map(({ id }) => id)

const server = await startMysql()
const pool = createPool({
  socketPath: server.socketPath,
  user: 'root',
  connectionLimit: 1,
  maxPreparedStatements: 100,
})
const connection = pool.promise()
const db = new Kysely({ dialect: new MysqlDialect({ pool }) })

beforeAll(async () => {
  await connection.query('create database shop character set utf8mb4')
  await connection.query('use shop')
  await connection.query(`create table records (
    id int, word varchar(20) collate utf8mb4_bin, folded varchar(20), small int, large bigint, flag boolean, uuid char(36),
    ${fields.map((name) => `index by_${name} (${name})`)})`)
  await db.insertInto('records').values(rows).execute()
})

afterAll(async () => {
  await connection.end()
  await server.stop()
})

describe.for([
  ['declared', declared],
  ['undeclared', undefined],
])('with its types %s', ([, columns]) => {
  const options = { knowsBooleans: columns !== undefined }

  test('toSql, as a prepared statement, gives exactly the rows that can allows', () =>
    expectAgreement(async (wanted) => {
      const { sql, params } = toSql(wanted, { dialect, columns, table: 't' })
      const [found] = await connection.execute(`select id from records t where ${sql}`, params)
      return idsOf(found)
    }, options))

  test('toKysely gives exactly the rows that can allows', () =>
    expectAgreement(async (wanted) => {
      const query = db.selectFrom('records').select('id')
      return idsOf(await query.where((eb) => toKysely(wanted, eb, { dialect, columns })).execute())
    }, options))
})

test.for(fields)('the index on %s is usable only once its type is declared', async (name) => {
  const wanted = filter(
    principalFrom({ sub: 'ada' }),
    field(name, rows.find((row) => row[name] !== null)[name]),
  )
  async function usableIndex(columns) {
    const { sql, params } = toSql(wanted, { dialect, columns })
    const [[plan]] = await connection.query(
      `explain format=traditional select * from records where ${sql}`,
      params,
    )
    return plan.possible_keys
  }
  expect(await usableIndex(declared)).toBe(`by_${name}`)
  expect(await usableIndex(undefined)).toBeNull()
})
