import { apiScopeSchema, identityResourceSchema } from '../config/resources.js'

/** OIDC Core §5.4. */
const profileClaims =
  `name family_name given_name middle_name nickname preferred_username profile picture website
  gender birthdate zoneinfo locale updated_at`.split(/\s+/)

export const builtInIdentityResources = [
  { name: 'openid', displayName: 'Your user identifier', userClaims: ['sub'], required: true },
  { name: 'profile', displayName: 'Your name and profile', userClaims: profileClaims, emphasize: true },
  {
    name: 'email',
    displayName: 'Your email address',
    userClaims: ['email', 'email_verified'],
    emphasize: true,
  },
  {
    name: 'phone',
    displayName: 'Your phone number',
    userClaims: ['phone_number', 'phone_number_verified'],
    emphasize: true,
  },
  { name: 'address', displayName: 'Your postal address', userClaims: ['address'], emphasize: true },
].map((resource) => identityResourceSchema.parse(resource))

/** The scopes of the server's own APIs. Their audience is the issuer. */
export const builtInApiScopes = [
  { name: 'IdentityServerApi', displayName: 'Your account', userClaims: ['name', 'role'] },
  {
    name: 'postern.admin',
    displayName: 'Administer this server',
    emphasize: true,
    showInDiscoveryDocument: false,
  },
  { name: 'postern.users.read', displayName: 'Look up users', showInDiscoveryDocument: false },
].map((scope) => apiScopeSchema.parse(scope))
