import { decodeJwt } from 'jose'
import { requestTokens } from '../oauth.js'
import { orders, password, startServer, web } from '../server.js'

const scope = 'openid profile email roles products.read offline_access'

/** Signs users in by the password grant. */
export const native = {
  ...web,
  clientId: 'native',
  clientSecrets: ['native-secret'],
  allowedGrantTypes: ['password'],
}

export const startWith = (providers, changes = {}) =>
  startServer({ providers: [providers].flat(), clients: [web, orders, native], ...changes })

export const passwordGrant = (server, username, typed = password, clientId = 'native') =>
  requestTokens(server, clientId, { grant_type: 'password', username, password: typed, scope })

export const renew = (server, { refresh_token }) =>
  requestTokens(server, 'native', { grant_type: 'refresh_token', refresh_token })

export const claimsIn = ({ access_token }) => decodeJwt(access_token)

export const subjectOf = async (server, username, typed = password) =>
  claimsIn(await passwordGrant(server, username, typed)).sub

export const rolesOf = async (server, username) =>
  [claimsIn(await passwordGrant(server, username)).role ?? []].flat().sort()

export const wrongPassword = {
  status: 400,
  error: 'invalid_grant',
  error_description: 'invalid_username_or_password',
}
export const revoked = { status: 400, error: 'invalid_grant' }
export const tryAgain = { status: 503, error: 'temporarily_unavailable' }

/** The default `recheckInterval`. */
export const recheckInterval = 300
