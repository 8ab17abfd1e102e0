/** A table of ASP.NET Identity, IdentityServer4, ABP or SQL Membership. */
export interface Shape {
  /** The current name comes first, followed by those of older versions, of Skoruba's admin, or without a prefix. */
  readonly names: readonly string[]
  /** The required columns. */
  readonly needs: readonly string[]
  readonly others: readonly string[]
  /** Columns that identify this table, for when its required ones are so common that any table may have them. */
  readonly marks: readonly string[]
  /** Set if the columns never suffice, because other tables have the same ones. */
  readonly isKnownByName?: true
}

const words = (text: string) => text.split(/\s+/).filter(Boolean)

const shape = (names: string, needs: string, others = '', marks = ''): Shape => ({
  names: words(names),
  needs: words(needs),
  others: words(others),
  marks: words(marks),
})

const named = (names: string, needs: string, others = ''): Shape => ({
  ...shape(names, needs, others),
  isKnownByName: true,
})

/** Columns that only say who changed a row and when. */
export const bookkeeping = words('Created Updated LastAccessed NonEditable')

export const flagColumns = words(`Enabled RequireClientSecret RequireConsent AllowRememberConsent RequirePkce
  AlwaysIncludeUserClaimsInIdToken AllowPlainTextPkce RequireRequestObject AllowAccessTokensViaBrowser
  FrontChannelLogoutSessionRequired BackChannelLogoutSessionRequired AllowOfflineAccess EnableLocalLogin
  UpdateAccessTokenClaimsOnRefresh IncludeJwtId AlwaysSendClientClaims`)

const history = bookkeeping.join(' ')
const client = `${flagColumns.join(' ')} ${history} ClientName Description ClientUri LogoUri FrontChannelLogoutUri
  BackChannelLogoutUri IdentityTokenLifetime AllowedIdentityTokenSigningAlgorithms AccessTokenLifetime
  AuthorizationCodeLifetime ConsentLifetime AbsoluteRefreshTokenLifetime SlidingRefreshTokenLifetime
  RefreshTokenUsage RefreshTokenExpiration AccessTokenType ClientClaimsPrefix PairWiseSubjectSalt
  UserSsoLifetime UserCodeType DeviceCodeLifetime`
const resource = 'Enabled DisplayName Description ShowInDiscoveryDocument'
const secret = 'Id Description Created'

export const shapes = {
  users: shape(
    'AspNetUsers Users',
    'Id UserName PasswordHash',
    `NormalizedUserName Email NormalizedEmail EmailConfirmed SecurityStamp ConcurrencyStamp PhoneNumber
    PhoneNumberConfirmed TwoFactorEnabled LockoutEnd LockoutEndDateUtc LockoutEnabled AccessFailedCount
    Discriminator`,
    'SecurityStamp',
  ),
  roles: shape(
    'AspNetRoles Roles',
    'Id Name',
    'NormalizedName ConcurrencyStamp Discriminator',
    'NormalizedName ConcurrencyStamp',
  ),
  userRoles: shape('AspNetUserRoles UserRoles', 'UserId RoleId', 'Discriminator'),
  userClaims: shape('AspNetUserClaims UserClaims', 'UserId ClaimType ClaimValue', 'Id Discriminator'),
  roleClaims: shape('AspNetRoleClaims RoleClaims', 'RoleId ClaimType ClaimValue', 'Id Discriminator'),
  userLogins: shape(
    'AspNetUserLogins UserLogins',
    'UserId LoginProvider ProviderKey',
    'ProviderDisplayName Discriminator',
  ),
  userTokens: shape('AspNetUserTokens UserTokens', 'UserId LoginProvider Name Value', 'Discriminator'),
  userPasskeys: shape('AspNetUserPasskeys UserPasskeys', 'CredentialId UserId Data', 'Discriminator'),

  clients: shape('Clients', 'Id ClientId ProtocolType', client, 'RequireClientSecret'),
  clientGrantTypes: shape('ClientGrantTypes', 'ClientId GrantType', 'Id'),
  clientScopes: shape('ClientScopes', 'ClientId Scope', 'Id'),
  clientRedirectUris: shape('ClientRedirectUris', 'ClientId RedirectUri', 'Id'),
  clientLogoutUris: shape('ClientPostLogoutRedirectUris', 'ClientId PostLogoutRedirectUri', 'Id'),
  clientOrigins: shape('ClientCorsOrigins', 'ClientId Origin', 'Id'),
  clientProviders: shape('ClientIdPRestrictions', 'ClientId Provider', 'Id'),
  clientSecrets: shape('ClientSecrets', 'ClientId Type Value Expiration', secret),
  clientClaims: shape('ClientClaims', 'ClientId Type Value', 'Id'),
  clientProperties: shape('ClientProperties', 'ClientId Key Value', 'Id'),

  identityResources: shape('IdentityResources', 'Id Name Required Emphasize', `${resource} ${history}`),
  identityClaims: shape('IdentityResourceClaims IdentityClaims', 'IdentityResourceId Type', 'Id'),
  identityProperties: shape(
    'IdentityResourceProperties IdentityProperties',
    'IdentityResourceId Key Value',
    'Id',
  ),

  apiResources: shape(
    'ApiResources',
    'Id Name Enabled',
    `${resource} ${history} AllowedAccessTokenSigningAlgorithms`,
    'NonEditable LastAccessed',
  ),
  apiClaims: shape('ApiResourceClaims ApiClaims', 'ApiResourceId Type', 'Id'),
  apiSecrets: shape('ApiResourceSecrets ApiSecrets', 'ApiResourceId Type Value Expiration', secret),
  apiProperties: shape('ApiResourceProperties ApiProperties', 'ApiResourceId Key Value', 'Id'),
  apiResourceScopes: shape('ApiResourceScopes', 'ApiResourceId Scope', 'Id'),

  apiScopes: shape('ApiScopes', 'Id Name Required Emphasize', `${resource} ApiResourceId`),
  scopeClaims: shape('ApiScopeClaims', 'ScopeId Type', 'Id'),
  oldScopeClaims: shape('ApiScopeClaims', 'ApiScopeId Type', 'Id'),
  scopeProperties: shape('ApiScopeProperties', 'ScopeId Key Value', 'Id'),

  grants: shape(
    'PersistedGrants',
    'Key Type ClientId CreationTime Expiration Data',
    'Id SubjectId SessionId Description ConsumedTime',
  ),

  tenants: named('AbpTenants Tenants SaasTenants', 'Id Name', 'NormalizedName'),
  units: named('AbpOrganizationUnits OrganizationUnits', 'Id Code DisplayName', 'ParentId'),
  unitRoles: named('AbpOrganizationUnitRoles OrganizationUnitRoles', 'OrganizationUnitId RoleId'),
  userUnits: named('AbpUserOrganizationUnits UserOrganizationUnits', 'OrganizationUnitId UserId'),
  abpScopeProperties: shape('ApiScopeProperties', 'ApiScopeId Key Value'),
  // Up to ABP 3, a scope has no id. Its key is its resource and its name.
  keyedScopes: named('ApiScopes', 'ApiResourceId Name Required Emphasize', resource),
  keyedScopeClaims: named('ApiScopeClaims', 'ApiResourceId Name Type'),

  // The second name of each is that of the Universal Providers.
  applications: named(
    'aspnet_Applications Applications',
    'ApplicationId ApplicationName',
    'LoweredApplicationName Description',
  ),
  members: shape(
    'aspnet_Users Users',
    'ApplicationId UserId UserName IsAnonymous',
    'LoweredUserName MobileAlias LastActivityDate',
  ),
  memberships: shape(
    'aspnet_Membership Memberships',
    'UserId Password PasswordFormat PasswordSalt IsApproved IsLockedOut',
    `ApplicationId Email LoweredEmail MobilePIN PasswordQuestion PasswordAnswer Comment CreateDate LastLoginDate
    LastPasswordChangedDate LastLockoutDate FailedPasswordAttemptCount FailedPasswordAttemptWindowStart
    FailedPasswordAnswerAttemptCount FailedPasswordAnswerAttemptWindowStart
    FailedPasswordAnswerAttemptWindowsStart`,
  ),
  memberRoles: shape('aspnet_Roles Roles', 'ApplicationId RoleId RoleName', 'LoweredRoleName Description'),
  membersInRoles: named('aspnet_UsersInRoles UsersInRoles', 'UserId RoleId'),

  permissions: named('AbpPermissionGrants PermissionGrants', 'Name ProviderName ProviderKey'),
  openIddictClients: named('OpenIddictApplications', 'ClientId Permissions'),
  openIddictScopes: named('OpenIddictScopes', 'Name Resources'),
  openIddictConsents: named('OpenIddictAuthorizations', 'ApplicationId Scopes Subject'),
  openIddictTokens: named('OpenIddictTokens', 'ApplicationId Payload Subject'),
  deviceCodes: shape(
    'DeviceCodes DeviceFlowCodes',
    'UserCode DeviceCode Data',
    'SubjectId ClientId CreationTime Expiration',
  ),
  migrations: shape('__EFMigrationsHistory __MigrationHistory', 'MigrationId ProductVersion'),
  dataProtectionKeys: shape('DataProtectionKeys', 'FriendlyName Xml', 'Id'),
}

export type Kind = keyof typeof shapes

export const kinds = Object.keys(shapes) as Kind[]

export const nameOf = (kind: Kind): string => shapes[kind].names[0] ?? kind

export const columnsOf = (kind: Kind): string[] => [
  ...new Set([...shapes[kind].needs, ...shapes[kind].others]),
]

const abpColumns =
  words(`TenantId IsDeleted ExtraProperties ConcurrencyStamp EntityVersion CreationTime CreatorId
  LastModificationTime LastModifierId DeleterId DeletionTime`)
const moreAbpColumns: Partial<Record<Kind, string[]>> = {
  users: words(
    'Name Surname IsExternal Leaved ShouldChangePasswordOnNextLogin LastPasswordChangeTime LastSignInTime',
  ),
  roles: words('IsDefault IsStatic IsPublic'),
}

/** The columns that ABP adds to a table. Most are bookkeeping. */
export const abpColumnsOf = (kind: Kind): string[] => [...abpColumns, ...(moreAbpColumns[kind] ?? [])]

/** Known tables that are not imported, each with the reason. */
export const leftOut: Partial<Record<Kind, string>> = {
  permissions: "ABP's permissions are not claims. Leave them to the app, or give roles a permission claim",
  openIddictClients: "OpenIddict's clients are not IdentityServer4's. Define them in the config",
  openIddictScopes: "OpenIddict's scopes are not IdentityServer4's. Define them in the config",
  openIddictConsents: 'users of OpenIddict give their consent again',
  openIddictTokens: "OpenIddict's tokens do not work here, so their users sign in again",
  deviceCodes: 'a device that is in the middle of signing in starts again',
  migrations: 'it only records the versions of the old schema',
  dataProtectionKeys:
    "to honour the old server's cookies, save its column Xml to a file for aspNetCookies.keyRing",
}

const entryKinds = ['users', 'roles', 'clients', 'identityResources', 'apiScopes', 'apiResources'] as const

const sameEntries: Partial<Record<Kind, Kind>> = {
  members: 'users',
  memberRoles: 'roles',
  keyedScopes: 'apiScopes',
}

/** Returns the kind of entry that each row of this table is, or `undefined` for any other table. */
export const entryKindOf = (kind: Kind) => entryKinds.find((each) => each === (sameEntries[kind] ?? kind))
