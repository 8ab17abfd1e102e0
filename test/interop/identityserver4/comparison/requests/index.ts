import * as authorize from './authorize.js'
import { clientAuthentication } from './client-authentication.js'
import { codes } from './codes.js'
import { consent } from './consent.js'
import { devices } from './device.js'
import * as grants from './grants.js'
import { cors, discovery } from './metadata.js'
import { requestObjects } from './request-objects.js'
import { checkSession, signingOut } from './sessions.js'
import { introspection, revocation, userinfo } from './token-use.js'

/** The requests by topic. Topics and requests have the names that the guide's headings and rows use. */
export const topics = {
  'Discovery and keys': discovery,
  CORS: cors,
  'Client authentication': clientAuthentication,
  'The token endpoint': grants.tokenEndpoint,
  'Client credentials': grants.clientCredentials,
  'The password grant': grants.passwordGrant,
  'Refresh tokens': grants.refreshTokens,
  'Extension grants': grants.extensionGrants,
  'Authorize responses': authorize.authorizeResponses,
  'Authorize with a wrong client or redirect URI': authorize.unverifiedRequests,
  'Authorize with a wrong parameter': authorize.invalidRequests,
  'Request objects': requestObjects,
  'Signing in': authorize.signingIn,
  Consent: consent,
  'Redeeming a code': codes,
  Devices: devices,
  Userinfo: userinfo,
  Introspection: introspection,
  Revocation: revocation,
  'Signing out': signingOut,
  'Check session': checkSession,
}
