import { apiScopeSchema, identityResourceSchema } from '../../config/schema/resources.js'

/** OIDC Core §5.4. */
const profileClaims =
  `name family_name given_name middle_name nickname preferred_username profile picture website
  gender birthdate zoneinfo locale updated_at`.split(/\s+/)

export const builtInIdentityResources = [
  { name: 'openid', userClaims: ['sub'], required: true },
  { name: 'profile', userClaims: profileClaims, emphasize: true },
  {
    name: 'email',
    userClaims: ['email', 'email_verified'],
    emphasize: true,
  },
  {
    name: 'phone',
    userClaims: ['phone_number', 'phone_number_verified'],
    emphasize: true,
  },
  { name: 'address', userClaims: ['address'], emphasize: true },
].map((resource) => identityResourceSchema.parse(resource))

/** The scopes of the server's own APIs. Their audience is the issuer. */
export const builtInApiScopes = [
  { name: 'IdentityServerApi', userClaims: ['name', 'role'] },
  {
    name: 'postern.admin',
    emphasize: true,
    showInDiscoveryDocument: false,
  },
  { name: 'postern.users.read', showInDiscoveryDocument: false },
].map((scope) => apiScopeSchema.parse(scope))
