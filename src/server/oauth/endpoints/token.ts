import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Services } from '../../identity/services.js'
import { isAnonymous } from '../../identity/throttle/anonymous-writes.js'
import { authenticateClient } from '../client-authentication/index.js'
import { findGrant } from '../grants/index.js'
import { bindingFor } from '../proofs/binding.js'
import { requireNonce } from '../proofs/nonce.js'
import type { TokenResponse } from '../tokens/response.js'

/** RFC 6749 §3.2. */
export async function token(request: ProtocolRequest, services: Services): Promise<TokenResponse> {
  requireNonce(services, request)
  const authenticated = await authenticateClient(request, services, { fetchesDocument: true })
  const { client } = authenticated
  const grantType = request.params.required('grant_type')
  const grant = await findGrant(services, client, grantType)
  request.note({ grantType })

  // A DPoP proof's id is stored before the grant is checked, so an anonymous client's write is rate-limited.
  const isAnonymousWrite = request.dpopProof !== undefined && isAnonymous(client)
  const refund = isAnonymousWrite ? services.anonymousWrites.admit(request.address) : undefined
  const binding = await bindingFor(services, request, authenticated)
  const response = await grant({ client, binding, ...request }, services)
  refund?.()
  authenticated.refund?.()

  request.note({ event: 'token issued', scope: response.scope })
  services.audit.count('tokens')
  return response
}
