import type { Call } from '../../core/protocol-request.js'
import { requireOpenIdForIdentity } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import { authenticateClient, isPublic } from '../client-authentication/index.js'
import { newUserCode, normalizeUserCode } from '../device/user-code.js'
import { pollInterval } from '../grants/device-code.js'
import { requestedScopes, requireGrantType } from '../grants/grant.js'

/** RFC 8628 §3.1 and §3.2. */
export async function deviceAuthorization(call: Call, services: Services): Promise<object> {
  const { store, addresses, clock } = services
  const { client } = await authenticateClient(call, services)
  requireGrantType(client, 'device_code')
  const scopes = requestedScopes({ client, params: call.params }, services)
  requireOpenIdForIdentity(scopes)
  if (isPublic(client)) services.anonymousWrites.admit(call.address)

  const expiresAt = clock() + client.deviceCodeLifetime * 1000
  const request = { clientId: client.clientId, scopes: scopes.names, resources: scopes.limitedTo, expiresAt }
  // User codes are short, so one can turn out to be taken.
  for (;;) {
    const userCode = newUserCode(client)
    const deviceCode = await store.deviceCodes.issue(normalizeUserCode(userCode), request)
    if (!deviceCode) continue
    return {
      device_code: deviceCode,
      user_code: userCode,
      verification_uri: addresses.url('device'),
      verification_uri_complete: addresses.url('device', { userCode }),
      expires_in: client.deviceCodeLifetime,
      interval: pollInterval,
    }
  }
}
