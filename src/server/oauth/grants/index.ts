import { deviceCodeUrn, tokenExchangeUrn } from '../../config/schema/grant-types.js'
import { authorizationCode } from './authorization-code.js'
import { clientCredentials } from './client-credentials.js'
import { deviceCode } from './device-code.js'
import type { Grant } from './grant.js'
import { password } from './password.js'
import { refreshToken } from './refresh-token.js'
import { tokenExchange } from './token-exchange.js'

/** By `grant_type`. */
export const builtInGrants: ReadonlyMap<string, Grant> = new Map([
  ['authorization_code', authorizationCode],
  ['client_credentials', clientCredentials],
  ['refresh_token', refreshToken],
  ['password', password],
  [deviceCodeUrn, deviceCode],
  [tokenExchangeUrn, tokenExchange],
])
