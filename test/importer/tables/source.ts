import { basename, join } from 'node:path'
import { openTables } from '../../../src/importer/tables/index.js'
import { folderWith } from '../../support/cli.js'

/** Everything that `files` give, and each finding as one line. */
export async function readAll(files, options = {}) {
  const findings = []
  const tables = await openTables(files, options, (kind, { file, line, table, row }, message) => {
    findings.push(`${kind} ${[table ?? basename(file), line ?? row].filter(Boolean).join(':')} ${message}`)
  })
  const [users, grants] = [[], []]
  for await (const batch of tables.users()) users.push(...batch)
  for await (const batch of tables.grants()) grants.push(...batch)
  await tables.close()

  const { records, roles, userCount } = tables
  const problems = findings.filter((finding) => !finding.startsWith('note'))
  return { users, grants, records, roles, userCount, findings, problems }
}

export function saved(files) {
  const folder = folderWith(files)
  return Object.keys(files).map((name) => join(folder, name))
}

export const readFiles = (files, options = {}) => readAll(saved(files), options)

/** Returns what was read, without its locations. */
export const contentOf = ({ users, grants, roles, records }) => ({
  users: users.map(({ place, ...user }) => user),
  grants: grants.map(({ place, ...grant }) => grant),
  roles: roles.map(({ document }) => document),
  records: records.map(({ kind, version, value }) => ({ kind, version, value })),
})

const standardCell = (value) => {
  if (value instanceof Date) return value.toISOString()
  return typeof value === 'boolean' ? String(Number(value)) : String(value ?? '')
}

export const quoted = (text) => `"${text.replaceAll('"', '""')}"`

export function csvOf(rows, { delimiter = ',', cell = standardCell, column = (name) => name } = {}) {
  const safe = (text) => (text.includes(delimiter) || /["\n]/.test(text) ? quoted(text) : text)
  const lines = [Object.keys(rows[0]).map(column), ...rows.map((row) => Object.values(row).map(cell))]
  return `${lines.map((cells) => cells.map(safe).join(delimiter)).join('\n')}\n`
}

export const csvFilesOf = (tables, write = csvOf) =>
  Object.fromEntries(Object.entries(tables).map(([name, rows]) => [`${name}.csv`, write(rows)]))

export const snakeCase = (name) => name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase()

export const mia = '0b7e3f52-6c1d-4a9e-8f20-5d3c1a7b9e44'
const zoe = 'c41d8a06-2f9b-47e3-b5a1-90e6d2c4f718'
const longClaim = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims'

export const userRow = (changes) => ({
  Id: mia,
  UserName: 'mia',
  NormalizedUserName: 'MIA',
  Email: 'mia@example.com',
  NormalizedEmail: 'MIA@EXAMPLE.COM',
  EmailConfirmed: true,
  PasswordHash: 'AQAAAA+hash/of/mia==',
  SecurityStamp: 'STAMP',
  PhoneNumber: null,
  PhoneNumberConfirmed: false,
  TwoFactorEnabled: false,
  LockoutEnd: null,
  LockoutEnabled: true,
  AccessFailedCount: 0,
  ...changes,
})

/** A small installation of version 4, with every trait that a reader could get wrong. */
export const installation = {
  AspNetUsers: [
    userRow({
      PhoneNumber: '+4915112345',
      PhoneNumberConfirmed: true,
      TwoFactorEnabled: true,
      HomeTown: 'Köln',
    }),
    userRow({
      Id: zoe,
      UserName: 'zoë',
      Email: null,
      EmailConfirmed: false,
      PasswordHash: null,
      LockoutEnd: new Date('2031-05-01T12:30:45.123Z'),
      HomeTown: null,
    }),
  ],
  AspNetRoles: [{ Id: 'r1', Name: 'Editor', NormalizedName: 'EDITOR', ConcurrencyStamp: null }],
  AspNetUserRoles: [{ UserId: mia, RoleId: 'r1' }],
  AspNetRoleClaims: [{ Id: 1, RoleId: 'r1', ClaimType: 'permission', ClaimValue: 'articles.edit' }],
  AspNetUserClaims: [
    { Id: 4, UserId: mia, ClaimType: 'team', ClaimValue: 'north; "B", €5\n\nsecond floor' },
    { Id: 2, UserId: zoe, ClaimType: `${longClaim}/givenname`, ClaimValue: 'Zoë' },
    { Id: 3, UserId: mia, ClaimType: 'address', ClaimValue: '{"locality":"Köln","country":"DE"}' },
    { Id: 1, UserId: mia, ClaimType: 'team', ClaimValue: 'south' },
  ],
  AspNetUserLogins: [
    { LoginProvider: 'Google', ProviderKey: '108234567890123456789', ProviderDisplayName: null, UserId: zoe },
  ],
  AspNetUserTokens: [
    { UserId: mia, LoginProvider: '[AspNetUserStore]', Name: 'AuthenticatorKey', Value: 'MFRGGZDFMZTWQ2LK' },
    { UserId: mia, LoginProvider: '[AspNetUserStore]', Name: 'RecoveryCodes', Value: '1a2b3c4d;BCDFG-23456' },
  ],
  Clients: [
    {
      Id: 7,
      Enabled: true,
      ClientId: 'shop',
      ProtocolType: 'oidc',
      RequireClientSecret: true,
      RequirePkce: false,
      RequireRequestObject: false,
      AccessTokenLifetime: 600,
      ClientClaimsPrefix: null,
      NonEditable: false,
    },
  ],
  ClientGrantTypes: [{ Id: 1, GrantType: 'client_credentials', ClientId: 7 }],
  ClientScopes: [{ Id: 1, Scope: 'orders', ClientId: 7 }],
  ClientSecrets: [
    {
      Id: 1,
      Description: null,
      Value: 'K7gNU3sdo+OL0wNhqoVWhr3g6s1xYv72ol/pe/Unols=',
      Expiration: new Date('2032-01-02T00:00:00Z'),
      Type: 'SharedSecret',
      ClientId: 7,
    },
  ],
  ApiScopes: [{ Id: 3, Enabled: true, Name: 'orders', Required: false, Emphasize: true }],
  ApiScopeClaims: [{ Id: 1, Type: 'team', ScopeId: 3 }],
  PersistedGrants: [
    {
      Key: '+key/of/a/grant=',
      Type: 'user_consent',
      SubjectId: mia,
      ClientId: 'shop',
      CreationTime: new Date('2026-03-04T05:06:07Z'),
      Expiration: null,
      ConsumedTime: null,
      Data: '{"Scopes":["openid","orders"]}',
    },
  ],
}

/** What `installation` must give, from wherever it is read. */
export const expected = {
  users: [
    {
      id: mia,
      username: 'mia',
      email: 'mia@example.com',
      emailConfirmed: true,
      password: { hash: 'AQAAAA+hash/of/mia==' },
      securityStamp: 'STAMP',
      disabled: false,
      roles: ['Editor'],
      claims: {
        phone_number: '+4915112345',
        phone_number_verified: true,
        home_town: 'Köln',
        team: ['south', 'north; "B", €5\n\nsecond floor'],
        address: { locality: 'Köln', country: 'DE' },
      },
      logins: [],
      authenticatorKey: 'MFRGGZDFMZTWQ2LK',
      recoveryCodes: ['1a2b3c4d', 'BCDFG-23456'],
    },
    {
      id: zoe,
      username: 'zoë',
      emailConfirmed: false,
      securityStamp: 'STAMP',
      disabled: false,
      roles: [],
      claims: { given_name: 'Zoë' },
      logins: [{ provider: 'Google', key: '108234567890123456789' }],
      lockedUntil: Date.parse('2031-05-01T12:30:45.123Z'),
      recoveryCodes: [],
    },
  ],
  roles: [
    { name: 'Editor', claims: { permission: 'articles.edit' }, includes: [], requireSecondFactor: false },
  ],
  records: [
    {
      kind: 'apiScopes',
      version: 4,
      value: { Name: 'orders', Enabled: true, Required: false, Emphasize: true, UserClaims: ['team'] },
    },
    {
      kind: 'clients',
      version: 4,
      value: {
        ClientId: 'shop',
        Enabled: true,
        ProtocolType: 'oidc',
        RequireClientSecret: true,
        RequirePkce: false,
        RequireRequestObject: false,
        AccessTokenLifetime: '600',
        ClientClaimsPrefix: null,
        AllowedGrantTypes: ['client_credentials'],
        AllowedScopes: ['orders'],
        ClientSecrets: [
          {
            Type: 'SharedSecret',
            Value: 'K7gNU3sdo+OL0wNhqoVWhr3g6s1xYv72ol/pe/Unols=',
            Expiration: '2032-01-02T00:00:00.000Z',
          },
        ],
      },
    },
  ],
  grants: [
    {
      key: '+key/of/a/grant=',
      type: 'user_consent',
      subjectId: mia,
      clientId: 'shop',
      createdAt: Date.parse('2026-03-04T05:06:07Z'),
      data: '{"Scopes":["openid","orders"]}',
    },
  ],
}

function typeOf(values) {
  const value = values.find((each) => each !== null)
  if (value instanceof Date) return 'timestamptz'
  return { boolean: 'boolean', number: 'integer' }[typeof value] ?? 'text'
}

function literal(value) {
  if (value instanceof Date) return `'${value.toISOString().replace('T', ' ').replace('Z', '0000+00:00')}'`
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value)
}

/** SQL that makes `tables` in SQLite and in PostgreSQL alike. */
export const sqlOf = (tables, named = (name) => name) =>
  Object.entries(tables)
    .map(([name, rows]) => {
      const columns = Object.keys(rows[0]).map(
        (key) => `"${named(key)}" ${typeOf(rows.map((row) => row[key]))}`,
      )
      const values = rows.map((row) => `(${Object.values(row).map(literal)})`)
      return `create table "${named(name)}" (${columns}); insert into "${named(name)}" values ${values};`
    })
    .join('\n')
