import { readdirSync, readFileSync, truncateSync } from 'node:fs'
import { dirname } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { databaseOf, Sqlite } from './database.js'
import { contentOf, expected, installation, readAll, sqlOf, userRow } from './source.js'

test.each(['delete', 'wal'])(
  'a database in %s mode is read, and it and its folder stay as they were',
  async (mode) => {
    const file = databaseOf(`pragma journal_mode = ${mode}; ${sqlOf(installation)}`)
    const before = readFileSync(file)
    const result = await readAll([file])

    expect(contentOf(result)).toEqual(expected)
    expect(result.users[1].place).toEqual({ file, table: 'AspNetUsers', row: 2 })
    expect(result.problems).toEqual([])
    expect(readFileSync(file).equals(before)).toBe(true)
    expect(readdirSync(dirname(file))).toEqual(['old.db'])
  },
)

test('of a server that still runs, what it has committed is read, and no more', async () => {
  const file = databaseOf('pragma journal_mode = wal')
  const server = new Sqlite(file)
  onTestFinished(() => server.close())
  server.exec(`${sqlOf(installation)} begin; delete from AspNetUsers`)
  expect(contentOf(await readAll([file]))).toEqual(expected)
})

test("Skoruba's names are known", async () => {
  const file = databaseOf(sqlOf(installation, (name) => name.replace('AspNet', '')))
  expect(contentOf(await readAll([file]))).toEqual(expected)
})

test("the app's own tables and copies of tables are told, and a renamed one is found", async () => {
  const { users, findings } = await readAll([
    databaseOf(
      sqlOf({
        Users_backup: [userRow({ UserName: 'old' })],
        AspNetUsers: [userRow({ Id: 1 })],
        MemberClaims: [{ Id: 1, UserId: 1, ClaimType: 'team', ClaimValue: 'north' }],
        Products: [{ Id: 1, Name: 'Tea' }],
        Invoices: [{ ClientId: 7, Type: 'due', Value: 5, Currency: 'EUR' }],
        DeviceCodes: [{ UserCode: 'a', DeviceCode: 'b', Data: '{}' }],
      }),
    ),
  ])
  expect(users).toMatchObject([{ username: 'mia', claims: { team: 'north' } }])
  expect(findings.slice(0, 5)).toEqual([
    'skipped Users_backup looks like AspNetUsers, which is read from AspNetUsers',
    'note MemberClaims is read as AspNetUserClaims, whose columns it has',
    'skipped Products is no table of ASP.NET Identity or IdentityServer4',
    'skipped Invoices is no table of ASP.NET Identity or IdentityServer4',
    expect.stringContaining('note DeviceCodes is not imported'),
  ])
})

test('ids that are stored as bytes or as 64-bit integers come out as .NET prints them', async () => {
  const file = databaseOf(`create table AspNetUsers (Id, UserName, PasswordHash);
    insert into AspNetUsers values (x'33221100554477668899AABBCCDDEEFF', 'a', ''), (9007199254740993, 'b', '')`)
  const { users } = await readAll([file])
  expect(users.map(({ id }) => id)).toEqual(['00112233-4455-6677-8899-aabbccddeeff', '9007199254740993'])
})

test('a database without a known table, a damaged one, and two with the same table each stop the run', async () => {
  await expect(readAll([databaseOf('create table Users (Id, Name)')])).rejects.toThrow(
    /holds no table of .* Users lacks the columns UserName, PasswordHash/,
  )

  const [one, other] = [databaseOf(sqlOf(installation)), databaseOf(sqlOf(installation))]
  await expect(readAll([one, other])).rejects.toThrow('Import one at a time')

  truncateSync(one, 6000)
  await expect(readAll([one])).rejects.toMatchObject({
    name: 'SetupError',
    message: expect.stringContaining('malformed'),
  })
})
