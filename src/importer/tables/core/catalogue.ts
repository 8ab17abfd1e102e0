/** A table of ASP.NET Identity or IdentityServer4. */
export interface Shape {
  /** The current name comes first, followed by those of older versions and of Skoruba's admin. */
  readonly names: readonly string[]
  /** The required columns. */
  readonly needs: readonly string[]
  readonly others: readonly string[]
  /** Columns that identify this table, for when its required ones are so common that any table may have them. */
  readonly marks: readonly string[]
}

const words = (text: string) => text.split(/\s+/).filter(Boolean)

const shape = (names: string, needs: string, others = '', marks = ''): Shape => ({
  names: words(names),
  needs: words(needs),
  others: words(others),
  marks: words(marks),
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

  deviceCodes: shape('DeviceCodes', 'UserCode DeviceCode Data', 'SubjectId ClientId CreationTime Expiration'),
  migrations: shape('__EFMigrationsHistory __MigrationHistory', 'MigrationId ProductVersion'),
  dataProtectionKeys: shape('DataProtectionKeys', 'FriendlyName Xml', 'Id'),
}

export type Kind = keyof typeof shapes

export const kinds = Object.keys(shapes) as Kind[]

export const nameOf = (kind: Kind): string => shapes[kind].names[0] ?? kind

export const columnsOf = (kind: Kind): string[] => [
  ...new Set([...shapes[kind].needs, ...shapes[kind].others]),
]

/** Known tables that are not imported, each with the reason. */
export const leftOut: Partial<Record<Kind, string>> = {
  deviceCodes: 'a device that is in the middle of signing in starts again',
  migrations: 'it only records the versions of the old schema',
  dataProtectionKeys: 'the cookies and emailed links of the old server do not work here',
}

const entryKinds = ['users', 'roles', 'clients', 'identityResources', 'apiScopes', 'apiResources'] as const

/** Returns the kind of entry that each row of this table is, or `undefined` for any other table. */
export const entryKindOf = (kind: Kind) => entryKinds.find((each) => each === kind)
