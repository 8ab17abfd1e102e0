import { createHash } from 'node:crypto'
import { version3Hash } from '../../write/source.js'
import { userRow } from '../source.js'

// The tables of an ABP app with IdentityServer4 4, with the columns that ABP's migrations give them.

/** SQLite and SQL Server show a GUID in upper case. */
export const guid = (number) => `3A0B1C2D-0000-4000-8000-${String(number).padStart(12, '0')}`
export const sub = (number) => guid(number).toLowerCase()
export const [acme, globex, closed] = [guid(901), guid(902), guid(903)]

const stamps = { ExtraProperties: '{}', ConcurrencyStamp: 'f3b1c2' }
const created = { CreationTime: new Date('2024-02-03T04:05:06Z'), CreatorId: null }
export const audited = {
  ...stamps,
  ...created,
  LastModificationTime: null,
  LastModifierId: null,
  IsDeleted: false,
  DeleterId: null,
  DeletionTime: null,
}

const PasswordHash = version3Hash()

export const abpUser = (number, UserName, TenantId, more = {}) => ({
  ...userRow({ Id: guid(number), UserName, Email: `user${number}@example.com`, PasswordHash }),
  TenantId,
  Name: null,
  Surname: null,
  IsExternal: false,
  IsActive: true,
  ShouldChangePasswordOnNextLogin: false,
  Leaved: false,
  EntityVersion: 3,
  LastPasswordChangeTime: null,
  ...audited,
  ...more,
})

export const abpRole = (number, Name, TenantId) => ({
  Id: guid(number),
  TenantId,
  Name,
  NormalizedName: Name.toUpperCase(),
  IsDefault: false,
  IsStatic: true,
  IsPublic: true,
  ...stamps,
})

const tenant = (Id, Name, IsDeleted = false) => ({
  Id,
  Name,
  NormalizedName: Name.toUpperCase(),
  ...audited,
  IsDeleted,
})
const held = (user, role, TenantId) => ({ UserId: guid(user), RoleId: guid(role), TenantId })

export const claimRow = (number, owner, ClaimType, ClaimValue, TenantId) => ({
  Id: guid(number),
  ...owner,
  TenantId,
  ClaimType,
  ClaimValue,
})

const unit = (number, parent, IsDeleted = false) => ({
  Id: guid(number),
  TenantId: null,
  ParentId: parent && guid(parent),
  Code: '00001',
  DisplayName: 'Office',
  ...audited,
  IsDeleted,
})
const inUnit = (number, link) => ({ OrganizationUnitId: guid(number), ...link, TenantId: null, ...created })

export const accounts = {
  Tenants: [tenant(acme, 'Acme'), tenant(globex, 'Globex'), tenant(closed, 'Closed', true)],
  Users: [
    abpUser(1, 'admin', null, { Name: 'Hana', Surname: 'Høst' }),
    abpUser(2, 'mia', null, { IsDeleted: true }),
    abpUser(3, 'mia', null),
    abpUser(4, 'admin', acme),
    abpUser(5, 'wile', acme),
    abpUser(6, 'admin', globex),
  ],
  Roles: [
    abpRole(11, 'admin', null),
    abpRole(12, 'clerk', null),
    abpRole(13, 'board', null),
    abpRole(14, 'admin', acme),
    abpRole(15, 'buyer', acme),
  ],
  UserRoles: [held(1, 11, null), held(2, 11, null), held(4, 14, acme), held(5, 14, acme), held(5, 15, acme)],
  UserClaims: [
    claimRow(21, { UserId: guid(3) }, 'team', 'north', null),
    claimRow(22, { UserId: guid(2) }, 'team', 'gone', null),
  ],
  RoleClaims: [
    claimRow(23, { RoleId: guid(11) }, 'permission', 'tenants.manage', null),
    claimRow(24, { RoleId: guid(14) }, 'permission', 'orders.manage', acme),
  ],
  UserLogins: [
    {
      UserId: guid(5),
      LoginProvider: 'Google',
      TenantId: acme,
      ProviderKey: '108',
      ProviderDisplayName: null,
    },
  ],
  UserTokens: [
    {
      UserId: guid(6),
      LoginProvider: '[AspNetUserStore]',
      Name: 'AuthenticatorKey',
      TenantId: globex,
      Value: 'MFRG',
    },
  ],
  OrganizationUnits: [unit(31, null), unit(32, 31), unit(33, null, true)],
  OrganizationUnitRoles: [
    inUnit(31, { RoleId: guid(13) }),
    inUnit(32, { RoleId: guid(12) }),
    inUnit(33, { RoleId: guid(11) }),
  ],
  UserOrganizationUnits: [inUnit(32, { UserId: guid(3) }), inUnit(33, { UserId: guid(3) })],
  PermissionGrants: [
    { Id: guid(41), TenantId: null, Name: 'AbpIdentity.Users', ProviderName: 'R', ProviderKey: 'admin' },
  ],
}

const client = (number, more) => ({
  Id: guid(number),
  ClientId: 'Shop_App',
  Enabled: true,
  ProtocolType: 'oidc',
  RequireClientSecret: true,
  RequirePkce: false,
  RequireRequestObject: false,
  ...audited,
  ...more,
})

const secret = (number, text) => ({
  Type: 'SharedSecret',
  Value: createHash('sha256').update(text).digest('base64'),
  ClientId: guid(number),
  Description: null,
  Expiration: null,
})

const scope = (number, Name) => ({
  Id: guid(number),
  Enabled: true,
  Name,
  Required: false,
  Emphasize: false,
  ...audited,
})

export const configuration = {
  Clients: [client(51, { IsDeleted: true }), client(52)],
  ClientGrantTypes: [
    { ClientId: guid(51), GrantType: 'client_credentials' },
    { ClientId: guid(52), GrantType: 'password' },
  ],
  ClientScopes: [{ ClientId: guid(52), Scope: 'Shop' }],
  ClientSecrets: [secret(51, 'withdrawn'), secret(52, 'Shop_App-secret')],
  IdentityResources: [scope(61, 'openid')],
  IdentityResourceClaims: [{ Type: 'sub', IdentityResourceId: guid(61) }],
  ApiScopes: [scope(62, 'Shop')],
  ApiScopeClaims: [{ Type: 'role', ApiScopeId: guid(62) }],
  ApiScopeProperties: [{ ApiScopeId: guid(62), Key: 'owner', Value: 'sales' }],
  ApiResources: [{ Id: guid(63), Name: 'Shop', Enabled: true, ShowInDiscoveryDocument: true, ...audited }],
  ApiResourceScopes: [{ ApiResourceId: guid(63), Scope: 'Shop' }],
}

export const prefixed = (prefix, tables) =>
  Object.fromEntries(Object.entries(tables).map(([name, rows]) => [prefix + name, rows]))

export const abp = { ...prefixed('Abp', accounts), ...prefixed('IdentityServer', configuration) }
