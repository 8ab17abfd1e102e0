import type { Services } from '../services.js'
import type { Call } from './call.js'
import { authenticateClient } from './client-authentication/index.js'
import { OAuthError, quoted } from './errors.js'
import { grants } from './grants/index.js'
import type { TokenResponse } from './tokens/response.js'

/** RFC 6749 §3.2. */
export async function token(call: Call, services: Services): Promise<TokenResponse> {
  call.params.requireNoRepeats()
  const client = authenticateClient(call, services)
  const grantType = call.params.required('grant_type')
  const grant = grants.get(grantType)
  if (!grant)
    throw new OAuthError('unsupported_grant_type', `grant type ${quoted(grantType)} is not supported`)

  call.note({ grantType })
  const response = await grant({ ...call, client }, services)
  call.note({ event: 'token issued', scope: response.scope })
  return response
}
