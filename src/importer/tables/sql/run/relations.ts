import type { Kind } from '../../core/catalogue.js'

/** For each table that has parts in other tables, the columns by which those name it. */
export const referencesTo: Partial<Record<Kind, readonly string[]>> = {
  users: ['UserId'],
  members: ['UserId'],
  roles: ['RoleId'],
  memberRoles: ['RoleId'],
  clients: ['ClientId'],
  identityResources: ['IdentityResourceId'],
  apiResources: ['ApiResourceId'],
  apiScopes: ['ScopeId', 'ApiScopeId'],
}

/** Their `ClientId` is the client's name, and not the id of its row. */
export const namingClients: readonly Kind[] = ['clients', 'grants', 'deviceCodes']

/** Without its rows in these tables, an entry would allow more: any provider, or a password alone. */
export const restrictions: Partial<Record<Kind, Kind>> = { clients: 'clientProviders', users: 'userTokens' }

/** The unique keys that the tables have besides their id. */
export const uniqueKeys: Partial<Record<Kind, readonly (readonly string[])[]>> = {
  users: [['NormalizedUserName'], ['UserName']],
  roles: [['NormalizedName'], ['Name']],
  userRoles: [['UserId', 'RoleId']],
  userLogins: [['ProviderKey', 'LoginProvider']],
  userTokens: [['UserId', 'LoginProvider', 'Name']],
  clients: [['ClientId']],
  identityResources: [['Name']],
  apiResources: [['Name']],
  apiScopes: [['Name']],
  grants: [['Key']],
}
