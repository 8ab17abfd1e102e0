import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { openTables } from '../../../../src/importer/tables/index.js'
import { folderWith } from '../../../support/cli.js'
import { csvFilesOf, mia, readAll, readFiles, saved, userRow } from '../source.js'

const read = (tables) => readFiles(csvFilesOf(tables))
const claimRows = (...claims) =>
  claims.map(([ClaimType, ClaimValue]) => ({ UserId: mia, ClaimType, ClaimValue }))
const token = (Name, Value, LoginProvider = '[AspNetUserStore]') => ({
  UserId: mia,
  LoginProvider,
  Name,
  Value,
})

test('a user is locked only by the flag and the date together', async () => {
  const LockoutEnd = new Date('2031-01-01T00:00:00Z')
  const { users } = await read({
    Users: [
      userRow({ Id: 1, LockoutEnabled: true, LockoutEnd: null }),
      userRow({ Id: 2, LockoutEnabled: false, LockoutEnd }),
      userRow({ Id: 3, LockoutEnabled: true, LockoutEnd }),
    ],
  })
  expect(users.map(({ lockedUntil }) => lockedUntil)).toEqual([undefined, undefined, LockoutEnd.getTime()])
})

test('a null stamp and stale normalised names make no difference', async () => {
  const stale = { UserName: 'iris', NormalizedUserName: 'İRİS', NormalizedEmail: 'old', SecurityStamp: null }
  const { users, problems } = await read({ Users: [userRow(stale)] })
  expect(users).toMatchObject([{ username: 'iris', email: 'mia@example.com' }])
  expect([users[0].claims, problems]).toEqual([{}, []])
})

test('Identity 2 is read, with integer ids and its own name for the lockout', async () => {
  const { LockoutEnd, NormalizedUserName, NormalizedEmail, ...row } = userRow({ Id: 12 })
  const { users, findings } = await read({
    AspNetUsers: [{ ...row, LockoutEndDateUtc: '2031-05-01 12:00:00.000', Discriminator: 'ApplicationUser' }],
    AspNetRoles: [{ Id: 3, Name: 'Staff' }],
    AspNetUserRoles: [{ UserId: 12, RoleId: 3 }],
    AspNetUserClaims: [{ Id: 1, User_Id: 12, ClaimType: 'team', ClaimValue: 'north' }],
    AspNetUserLogins: [{ LoginProvider: 'Facebook', ProviderKey: '55', UserId: 12 }],
  })
  expect(users).toMatchObject([
    { id: '12', roles: ['Staff'], claims: { team: 'north' }, lockedUntil: Date.UTC(2031, 4, 1, 12) },
  ])
  expect(findings).toEqual([])
})

test('extra columns become claims, but never a secret, a role or what the protocol sets', async () => {
  const refused = [
    'ApiKey',
    'refreshtoken',
    'OldPassword',
    'TOTPSeed',
    'ResetCode',
    'Role',
    'user_roles',
    'Sub',
  ]
  const extra = {
    FirstName: 'Mia',
    ZipCode: '01067',
    ...Object.fromEntries(refused.map((name) => [name, 'hush'])),
  }
  const { users, findings, problems } = await read({
    Users: [userRow({ ...extra, Photo: `0x${'FF'.repeat(40)}` })],
  })

  expect(users[0].claims).toEqual({ first_name: 'Mia', zip_code: '01067' })
  expect(findings).toContain('note Users.csv the column "FirstName" becomes the claim "first_name"')
  expect(problems).toEqual([...refused, 'Photo'].map((name) => expect.stringContaining(name)))
  expect(findings.join()).not.toContain('hush')
})

test("users whom the app's own columns switch off stay off", async () => {
  const on = { IsActive: true, IsDeleted: null, BannedAt: null }
  const changes = [{}, { IsActive: false }, { IsDeleted: true }, { BannedAt: '2025-01-01' }]
  const { users } = await read({ Users: changes.map((change, Id) => userRow({ Id, ...on, ...change })) })
  expect(users.map(({ disabled }) => disabled)).toEqual([false, true, true, true])
})

test('stored claims get their short names and their types, and role claims become roles', async () => {
  const { users, problems } = await read({
    Users: [userRow()],
    UserClaims: claimRows(
      ['http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname', 'Stone'],
      ['http://schemas.microsoft.com/ws/2008/06/identity/claims/role', 'Auditor'],
      ['updated_at', '1700000000'],
      ['constructor', 'plain text'],
      ['sub', 'somebody else'],
      ['role', 'Postern.Admin'],
    ),
  })
  expect(users[0].claims).toEqual({ family_name: 'Stone', updated_at: 1700000000, constructor: 'plain text' })
  expect(users[0].roles).toEqual(['Auditor'])
  expect(problems).toEqual([
    expect.stringMatching(/^dropped UserClaims.csv:6 .*"sub"/),
    expect.stringMatching(/^dropped UserClaims.csv:7 .*no import grants it/),
  ])
})

test('no role is, or includes, the one that runs the server', async () => {
  const { users, roles, problems } = await read({
    Users: [userRow()],
    Roles: [
      { Id: 1, Name: 'postern.admin' },
      { Id: 2, Name: 'Lead' },
    ],
    RoleClaims: ['postern.admin', 'Staff'].map((ClaimValue) => ({
      RoleId: 2,
      ClaimType: 'role',
      ClaimValue,
    })),
    UserRoles: [1, 2].map((RoleId) => ({ UserId: mia, RoleId })),
  })
  expect(roles).toMatchObject([{ name: 'Lead', document: { includes: ['Staff'] } }])
  expect(users[0].roles).toEqual(['Lead'])
  expect(problems).toHaveLength(3)
})

test('an authenticator key counts only where two-factor sign-in was on, and neither case is silent', async () => {
  const { users, problems } = await read({
    Users: [userRow(), userRow({ Id: 2, UserName: 'sms', TwoFactorEnabled: true })],
    UserTokens: [token('AuthenticatorKey', 'MFRGGZDFMZTWQ2LK'), token('access_token', 'ya29', 'Google')],
  })
  expect(users.map(({ authenticatorKey }) => authenticatorKey)).toEqual([undefined, undefined])
  expect(problems).toEqual([
    expect.stringContaining('stored tokens of "Google"'),
    expect.stringContaining('"mia" had two-factor sign-in off'),
    expect.stringContaining('"sms" had two-factor sign-in, but no authenticator key'),
  ])
  expect(problems.join()).not.toMatch(/MFRG|ya29/)
})

test('orphan rows, unknown columns and forgotten tables are told', async () => {
  const { findings } = await read({
    Users: [userRow()],
    UserRoles: [
      { UserId: 'gone', RoleId: 1, Tenant: 'a' },
      { UserId: mia, RoleId: 9, Tenant: 'a' },
    ],
  })
  expect(findings).toEqual([
    'dropped UserRoles.csv the column "Tenant" is not one of AspNetUserRoles',
    'dropped UserRoles.csv:2 UserId "gone" is the Id of no row of AspNetUsers',
    'dropped UserRoles.csv:3 RoleId "9" is the Id of no row of AspNetRoles',
    expect.stringContaining('no file holds: AspNetUserClaims, AspNetUserLogins, AspNetUserTokens'),
  ])
})

test('a repeated row is read once, and of two users with one id neither gets the roles', async () => {
  const { users, problems } = await read({
    Users: [userRow(), userRow(), userRow({ Id: 5, UserName: 'ada' }), userRow({ Id: 5, UserName: 'eve' })],
  })
  expect(users.map(({ username }) => username)).toEqual(['mia'])
  expect(problems).toEqual([
    expect.stringMatching(/Users.csv:3 repeats .*Users.csv:2/),
    expect.stringContaining('Users.csv:4 another row has the Id "5"'),
    expect.stringContaining('Users.csv:5 another row has the Id "5"'),
  ])
})

test('ids that hash alike are still told apart', async () => {
  const { users, problems } = await read({
    Users: [userRow({ Id: 'costarring' })],
    UserClaims: [{ UserId: 'liquid', ClaimType: 'team', ClaimValue: 'north' }],
  })
  expect(users[0].claims).toEqual({})
  expect(problems).toEqual([expect.stringContaining('UserId "liquid" is the Id of no row')])
})

test('a GUID in upper case is kept so, finds its rows in either case, and is pointed out', async () => {
  const { users, findings } = await read({
    Users: [userRow({ Id: mia.toUpperCase() })],
    UserClaims: claimRows(['team', 'north']),
  })
  expect(users).toMatchObject([{ id: mia.toUpperCase(), claims: { team: 'north' } }])
  expect(findings).toContainEqual(expect.stringContaining('GUIDs in upper case'))
})

const count = 5000
const numbers = Array.from({ length: count }, (_, index) => index)
const noteOf = (number) => `é${number}`.repeat(number % 1000 === 0 ? 3000 : 1)
const manyUsers = csvFilesOf({
  Users: numbers.map((number) => ({ Id: `id-${number}`, UserName: `user${number}`, PasswordHash: 'h' })),
  UserClaims: numbers
    .map((number) => (number * 7919) % count)
    .map((number) => ({ UserId: `id-${number}`, ClaimType: 'note', ClaimValue: noteOf(number) })),
})

function stageIn(folder) {
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder)
  onTestFinished(() => vi.unstubAllEnvs())
}

test('many users come in batches and in their own order, with rows that were in any other', async () => {
  const [files, scratch] = [saved(manyUsers), folderWith()]
  stageIn(scratch)
  const tables = await openTables(files, {}, () => {})
  onTestFinished(() => tables.close())
  expect(readdirSync(scratch)).toEqual([])

  const batches = []
  for await (const batch of tables.users()) batches.push(batch)
  expect([tables.userCount, batches.length]).toEqual([count, 5])
  expect(batches.flat().map(({ id, claims }) => [id, claims.note])).toEqual(
    numbers.map((number) => [`id-${number}`, noteOf(number)]),
  )
})

test('having nowhere to stage rows stops the run with the fix', async () => {
  const files = saved(manyUsers)
  stageIn(join(folderWith(), 'missing'))
  await expect(readAll(files)).rejects.toThrow(/rows cannot be staged.*Set TMPDIR/)
})
