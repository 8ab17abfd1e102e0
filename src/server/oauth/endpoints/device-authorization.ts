import { isPublic } from '../../config/schema/grant-types.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { requireOpenIdForIdentity } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import { authenticateClient } from '../client-authentication/index.js'
import { newUserCode, normalizeUserCode } from '../device/user-code.js'
import { requestedScopes, requireGrantType } from '../grants/kit/grant.js'
import { pollInterval } from '../grants/types/device-code.js'
import { requestedOrganization } from '../tokens/organization.js'

/** RFC 8628 §3.1 and §3.2. */
export async function deviceAuthorization(request: ProtocolRequest, services: Services): Promise<object> {
  const { store, urls, clock } = services
  const { client } = await authenticateClient(request, services)
  requireGrantType(client, 'device_code')
  const scopes = requestedScopes({ client, params: request.params }, services)
  requireOpenIdForIdentity(scopes)
  const organizationId = requestedOrganization(services, { client, params: request.params })
  if (isPublic(client)) services.anonymousWrites.admit(request.address)

  const expiresAt = clock() + client.deviceCodeLifetime * 1000
  const deviceRequest = {
    clientId: client.clientId,
    scopes: scopes.names,
    resources: scopes.limitedTo,
    organizationId,
    expiresAt,
  }
  // User codes are short, so a new one may already be in use. In that case another is tried.
  for (;;) {
    const userCode = newUserCode(client)
    const deviceCode = await store.deviceCodes.issue(normalizeUserCode(userCode), deviceRequest)
    if (!deviceCode) continue
    return {
      device_code: deviceCode,
      user_code: userCode,
      verification_uri: urls.url('device'),
      verification_uri_complete: urls.url('device', { userCode }),
      expires_in: client.deviceCodeLifetime,
      interval: pollInterval,
    }
  }
}
