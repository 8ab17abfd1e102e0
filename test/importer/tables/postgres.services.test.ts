import { execFileSync } from 'node:child_process'
import pg from 'pg'
import { afterAll, expect, test } from 'vitest'
import { openTables } from '../../../src/importer/tables/index.js'
import { createPostgresDatabase, startPostgres } from '../../support/postgres.js'
import { abp, acme, sub } from './abp/source.js'
import { contentOf, expected, installation, readAll, readFiles, snakeCase, sqlOf, userRow } from './source.js'
import { oldPasskey } from './users/old-passkey.js'

const server = await startPostgres()
afterAll(() => server.stop())

async function databaseOf(sql) {
  const url = await createPostgresDatabase(server.url)
  const client = new pg.Client(url)
  await client.connect()
  await client.query(sql).finally(() => client.end())
  return url
}

const psql = (url, ...args) => execFileSync('psql', ['--no-psqlrc', url, ...args], { encoding: 'utf8' })
const inSchema = (name, sql) => `create schema ${name}; set search_path = ${name}; ${sql}`

test('a database is read whatever its time zone and date style, and placed without its password', async () => {
  const url = await databaseOf(sqlOf(installation))
  const settings = encodeURIComponent('-c timezone=Asia/Kolkata -c datestyle=SQL,DMY')
  const result = await readAll([`${url}?options=${settings}`])

  expect(contentOf(result)).toEqual(expected)
  expect(result.users[0].place).toEqual({ file: url.replace(/:\w+@/, '@'), table: 'AspNetUsers', row: 1 })
})

test('tables are found in any schema and under snake_case names', async () => {
  const url = await databaseOf(inSchema('auth', sqlOf(installation, snakeCase)))
  const result = await readAll([url])
  expect(contentOf(result)).toEqual(expected)
  expect(result.users[0].place.table).toBe('auth.asp_net_users')
})

test("psql's own exports give the same as the database", async () => {
  const url = await databaseOf(sqlOf(installation))
  const exports = Object.keys(installation).map((name) => [
    `${name}.csv`,
    psql(url, '--csv', '-c', `table "${name}"`),
  ])
  expect(contentOf(await readFiles(Object.fromEntries(exports)))).toEqual(expected)

  const aligned = await readFiles({ 'users.txt': psql(url, '-c', 'table "AspNetUsers"') })
  expect(aligned.users.map(({ username }) => username)).toEqual(['mia', 'zoë'])
})

test('between two schemas with users, the URL must choose', async () => {
  const schemas = ['a', 'b'].map((name) =>
    inSchema(name, sqlOf({ AspNetUsers: [userRow({ UserName: name })] })),
  )
  const url = await databaseOf(schemas.join(''))
  await expect(readAll([url])).rejects.toThrow(/both "a.AspNetUsers" and "b.AspNetUsers".*\?schema=/)
  expect((await readAll([`${url}?schema=b`])).users).toMatchObject([{ username: 'b' }])
})

test('all tables are of one moment, and more rows than one fetch holds are all read', async () => {
  const url = await databaseOf(`
    create table "AspNetUsers" as
      select n as "Id", 'user' || n as "UserName", 'h' as "PasswordHash" from generate_series(1, 2000) n;
    create table "AspNetUserClaims" as select 2000 as "UserId", 'team' as "ClaimType", 'north' as "ClaimValue"`)
  let hasChanged = false
  const tables = await openTables([url], {}, () => {
    if (!hasChanged) psql(url, '-c', 'delete from "AspNetUserClaims"')
    hasChanged = true
  })

  const users = []
  for await (const batch of tables.users()) users.push(...batch)
  await tables.close()
  expect([hasChanged, users.length]).toEqual([true, 2000])
  expect(users.at(-1)).toMatchObject({ claims: { team: 'north' }, place: { row: 2000 } })
})

test('a table that the user may not read, or not all of, stops the run', async () => {
  const url = await databaseOf(
    `${sqlOf({ AspNetUsers: [userRow()] })} create role reader login password 'pw'`,
  )
  const asReader = url.replace(/\/\/.*@/, '//reader:pw@')
  await expect(readAll([asReader])).rejects.toThrow('permission denied for table AspNetUsers')

  psql(
    url,
    '-c',
    'grant select on "AspNetUsers" to reader; alter table "AspNetUsers" enable row level security',
  )
  await expect(readAll([asReader])).rejects.toThrow('row-level security')
})

test.each([
  ['postgres://postgres:hunter2@HOST/postgres', 'password authentication failed'],
  ['postgres://postgres@HOST/postgres?password=a@hunter2', 'password authentication failed'],
  ['postgres://postgres:a/hunter2@HOST/postgres', 'is not a valid URL'],
  ['postgres://postgres:a#hunter2@HOST/postgres', 'is not a valid URL'],
  ['mysql://root:hunter2@HOST/auth', 'Export the tables of any other as CSV'],
])('%s is refused without its password', async (url, cause) => {
  const error = await readAll([url.replace('HOST', new URL(server.url).host)]).catch((each) => each)
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringContaining(cause) })
  expect(error.message).not.toContain('hunter2')
})

test("ABP's tables are read with PostgreSQL's own types for ids, bytes and JSON", async () => {
  const passkey = oldPasskey()
  const url = await databaseOf(`${sqlOf(abp)}
    alter table "AbpUsers" alter "Id" type uuid using "Id"::uuid, alter "TenantId" type uuid using "TenantId"::uuid;
    create table "AbpUserPasskeys" ("CredentialId" bytea, "TenantId" uuid, "UserId" uuid, "Data" jsonb);
    insert into "AbpUserPasskeys" values
      ('\\x${passkey.id.toString('hex')}', '${acme}', '${sub(5)}', '${passkey.row({ AttestationObject: null }).Data}')`)
  expect((await readAll([url], { tenant: 'Acme' })).users).toMatchObject([
    { id: sub(4), passkeys: [] },
    { id: sub(5), roles: ['admin', 'buyer'], passkeys: [{ id: passkey.id.toString('base64url') }] },
  ])
})
