import { deviceCodeUrn, tokenExchangeUrn } from '../../config/schema/grant-types.js'
import type { Grant } from './kit/grant.js'
import { authorizationCode } from './types/authorization-code.js'
import { clientCredentials } from './types/client-credentials.js'
import { deviceCode } from './types/device-code.js'
import { password } from './types/password.js'
import { refreshToken } from './types/refresh-token.js'
import { tokenExchange } from './types/token-exchange.js'

/** By `grant_type`. */
export const builtInGrants: ReadonlyMap<string, Grant> = new Map([
  ['authorization_code', authorizationCode],
  ['client_credentials', clientCredentials],
  ['refresh_token', refreshToken],
  ['password', password],
  [deviceCodeUrn, deviceCode],
  [tokenExchangeUrn, tokenExchange],
])
