import { expect, test } from 'vitest'
import { databaseOf } from '../database.js'
import { contentOf, csvFilesOf, csvOf, readAll, readFiles, snakeCase, sqlOf, userRow } from '../source.js'
import {
  abp,
  abpUser,
  accounts,
  acme,
  audited,
  claimRow,
  configuration,
  guid,
  prefixed,
  sub,
} from './source.js'

const readDatabase = (tables, options, named) => readAll([databaseOf(sqlOf(tables, named))], options)
const inEveryToken = ['tenantid', 'preferred_username', 'given_name', 'family_name']

test("the host's live rows are read, and the rest is counted", async () => {
  const { users, roles, records, problems, findings } = await readDatabase(abp)
  expect(users.map(({ id, username, roles, claims }) => ({ id, username, roles, claims }))).toEqual([
    { id: sub(1), username: 'admin', roles: ['admin'], claims: { given_name: 'Hana', family_name: 'Høst' } },
    // The role comes from her own unit. The unit above it and the deleted one give none.
    { id: sub(3), username: 'mia', roles: ['clerk'], claims: { team: 'north' } },
  ])
  expect(roles.map(({ name, document }) => [name, document.claims])).toEqual([
    ['admin', { permission: 'tenants.manage' }],
    ['clerk', {}],
    ['board', {}],
  ])
  expect(records.map(({ value }) => value)).toMatchObject([
    { Name: 'openid', UserClaims: ['sub', 'tenantid'] },
    { Name: 'Shop', UserClaims: ['role', ...inEveryToken], Properties: { owner: 'sales' } },
    { Name: 'Shop', Scopes: ['Shop'], UserClaims: inEveryToken },
    { ClientId: 'Shop_App', AllowedGrantTypes: ['password'], ClientSecrets: [{ Type: 'SharedSecret' }] },
  ])
  expect(records[1].unread).toEqual([])
  expect(problems).toEqual([
    'skipped IdentityServerClients:1 a row of IdentityServerClients is marked as deleted',
    'skipped AbpRoles:4 a role is of the tenant "Acme", which is imported with --tenant (this and 1 more)',
    'skipped AbpUsers:2 a row of AbpUsers is marked as deleted',
    'skipped AbpUsers:4 a user is of the tenant "Acme", which is imported with --tenant (this and 1 more)',
    'skipped AbpUsers:6 a user is of the tenant "Globex", which is imported with --tenant',
  ])
  expect(findings).toContainEqual(expect.stringMatching(/^note AbpPermissionGrants is not imported/))
})

test('CSV files, other prefixes and snake case give the same', async () => {
  const expected = contentOf(await readDatabase(abp))
  const renamed = { ...prefixed('Shop', accounts), ...prefixed('Ids', configuration) }
  expect(contentOf(await readFiles(csvFilesOf(abp)))).toEqual(expected)
  expect(contentOf(await readFiles(csvFilesOf(renamed)))).toEqual(expected)
  expect(contentOf(await readDatabase(renamed, {}, snakeCase))).toEqual(expected)
  expect(contentOf(await readDatabase({ ...accounts, ...configuration }))).toEqual(expected)
})

test.each(['Acme', 'ACME', acme, acme.toLowerCase()])(
  '--tenant %s reads that tenant alone',
  async (tenant) => {
    const { users, roles, problems } = await readDatabase(abp, { tenant })
    const claims = { tenantid: acme.toLowerCase() }
    expect(users).toMatchObject([
      { id: sub(4), roles: ['admin'], claims },
      { id: sub(5), roles: ['admin', 'buyer'], claims, logins: [{ key: '108' }] },
    ])
    expect(roles.map(({ document }) => document.claims)).toEqual([{ permission: 'orders.manage' }, {}])
    expect(problems).toContain(
      'skipped AbpUsers:1 a user is of the host, which is imported without --tenant (this and 2 more)',
    )
    expect(problems.filter((problem) => problem.startsWith('dropped'))).toEqual([])
  },
)

test('a tenant that cannot be found stops the run, and an id needs no list of tenants', async () => {
  const { AbpTenants, ...ownDatabase } = abp
  for (const tenant of ['Acne', 'Closed', guid(999), ''])
    await expect(readDatabase(abp, { tenant })).rejects.toThrow(
      'no tenant in these files. Choose from "Acme", "Globex"',
    )
  await expect(readDatabase(ownDatabase, { tenant: 'Acme' })).rejects.toThrow('no file holds AbpTenants')
  await expect(readDatabase({ AspNetUsers: [userRow()] }, { tenant: 'Acme' })).rejects.toThrow('hold neither')

  expect((await readDatabase(ownDatabase, { tenant: acme })).users).toHaveLength(2)
  const { findings } = await readDatabase(ownDatabase, { tenant: guid(999) })
  expect(findings).toContainEqual(expect.stringContaining('has no user of this tenant'))
})

test('tenants never pass for roles, under any name', async () => {
  const { roles, problems } = await readDatabase({ AbpUsers: accounts.Users, Customers: accounts.Tenants })
  expect(roles).toEqual([])
  expect(problems).toContain('skipped Customers is no table of ASP.NET Identity or IdentityServer4')
  await expect(readFiles({ 'export.csv': csvOf(accounts.Tenants) })).rejects.toThrow('AbpTenants.csv')
})

test('whom ABP did not let in stays out, and a password that had to be changed is not kept', async () => {
  const { users, problems, findings } = await readDatabase({
    AbpUsers: [
      abpUser(1, 'inactive', null, { IsActive: false }),
      abpUser(2, 'left', null, { Leaved: true }),
      abpUser(3, 'new', null, { ShouldChangePasswordOnNextLogin: true }),
      abpUser(4, 'directory', null, {
        IsExternal: true,
        PasswordHash: null,
        ExtraProperties: '{"Pin":"4711"}',
      }),
      abpUser(5, 'damaged', null, { IsDeleted: null }),
    ],
  })
  expect(users.map(({ disabled, password, claims }) => [disabled, password !== undefined, claims])).toEqual([
    [true, true, {}],
    [true, true, {}],
    [false, false, {}],
    [false, false, {}],
  ])
  expect(problems).toEqual([
    expect.stringMatching(/^dropped AbpUsers:3 user "new" had to change their password/),
    'skipped AbpUsers:5 IsDeleted is empty',
    'dropped AbpUsers:4 a row of AbpUsers has ExtraProperties, which are left behind',
  ])
  expect(findings.join()).toContain('a user is marked IsExternal')
})

test.each([
  ['AbpUsers', 'TenantId'],
  ['AbpUsers', 'IsDeleted'],
  ['AbpRoles', 'TenantId'],
])(
  '%s without %s stops the run, since every row would pass for a live one of the host',
  async (name, column) => {
    const cut = { [name]: abp[name].map(({ [column]: _, ...row }) => row) }
    for (const tables of [cut, { ...abp, ...cut }])
      await expect(readFiles(csvFilesOf(tables))).rejects.toThrow(`lacks the column ${column}`)
  },
)

test('an empty IsActive lets nobody in, and a missing one is reported', async () => {
  const { IsActive, ...old } = abpUser(1, 'mia', null)
  const damaged = await readFiles(csvFilesOf({ AbpUsers: [{ ...old, IsActive: null }] }))
  expect([damaged.users, damaged.problems]).toEqual([[], [expect.stringContaining('IsActive is empty')]])
  expect((await readFiles(csvFilesOf({ AbpUsers: [old] }))).findings).toContainEqual(
    expect.stringContaining('has no column IsActive'),
  )
})

test("no stored claim and no other tenant's role changes whose a user is", async () => {
  const { users, roles, problems } = await readDatabase(
    {
      ...abp,
      AbpUserClaims: [claimRow(21, { UserId: guid(5) }, 'tenantid', guid(902), acme)],
      AbpRoleClaims: [claimRow(22, { RoleId: guid(15) }, 'tenantid', guid(902), acme)],
      AbpUserRoles: [{ UserId: guid(5), RoleId: guid(11), TenantId: acme }],
    },
    { tenant: 'Acme' },
  )
  expect([users[1].claims, users[1].roles, roles[1].document.claims]).toEqual([
    { tenantid: sub(901) },
    [],
    {},
  ])
  expect(problems).toContain(`dropped AbpUserRoles:1 the role "${sub(11)}" was skipped`)
  expect(problems.filter((problem) => problem.includes('a stored claim "tenantid"'))).toHaveLength(2)
})

test("another app's TenantId stays an extra column", async () => {
  const { users } = await readDatabase({ AspNetUsers: [userRow({ TenantId: 'north' })] })
  expect(users[0].claims).toEqual({ tenant_id: 'north' })
})

test('the scopes of ABP 3 have no id, and find their resource and their claims by name', async () => {
  const key = (Name) => ({ ApiResourceId: guid(63), Name })
  const tables = {
    IdentityServerApiResources: [{ Id: guid(63), Name: 'Shop', Enabled: true, ...audited }],
    IdentityServerApiClaims: [{ Type: 'email', ApiResourceId: guid(63) }],
    IdentityServerApiScopes: ['read', 'write'].map((name) => ({
      ...key(name),
      Required: false,
      Emphasize: true,
    })),
    IdentityServerApiScopeClaims: [{ Type: 'role', ...key('write') }],
  }
  for (const { records, problems } of [await readDatabase(tables), await readFiles(csvFilesOf(tables))]) {
    expect(problems).toEqual([])
    expect(records).toMatchObject([
      {
        version: 3,
        value: {
          UserClaims: ['email', ...inEveryToken],
          Scopes: [
            { Name: 'read', UserClaims: inEveryToken },
            { Name: 'write', UserClaims: ['role', ...inEveryToken] },
          ],
        },
      },
    ])
  }
})

test("OpenIddict's tables are reported, and the users beside them are read", async () => {
  const OpenIddictApplications = [{ Id: guid(70), ClientId: 'Shop_Web', Permissions: '[]', ...audited }]
  const { users, records, findings } = await readDatabase({
    AbpUsers: accounts.Users,
    OpenIddictApplications,
  })
  expect([users.length, records]).toEqual([2, []])
  expect(findings).toContainEqual(
    expect.stringMatching(/^note OpenIddictApplications is not imported: OpenIddict/),
  )
})

test('thousands of tenants make a short report', async () => {
  const AbpUsers = Array.from({ length: 2000 }, (_, at) =>
    abpUser(at, 'admin', at === 1999 ? null : guid(at)),
  )
  const { users, problems } = await readFiles(csvFilesOf({ AbpUsers }))
  expect(users).toMatchObject([{ id: sub(1999) }])
  expect(problems).toHaveLength(101)
  expect(problems.at(-1)).toContain('a user is of yet another tenant (this and 1898 more)')
})

test.each(['toLowerCase', 'toUpperCase'])(
  'an inactive user stays out where names are folded by %s',
  async (fold) => {
    const AbpUsers = [abpUser(1, 'inactive', null, { IsActive: false })]
    const { users } = await readDatabase({ AbpUsers }, {}, (name) => name[fold]())
    expect(users.map(({ disabled, claims }) => [disabled, claims])).toEqual([[true, {}]])
  },
)
