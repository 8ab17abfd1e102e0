import { OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Needs } from '../../identity/services.js'
import { lacksNonce, NONCE_ERROR, NONCE_REASON } from '../../platform/keys/dpop-nonces.js'

/**
 * RFC 9449 §8. Call this before the client is authenticated, which spends its assertion: the client then sends the
 * same request again with a new proof.
 */
export function requireNonce(
  services: Needs<'settings' | 'vault' | 'clock'>,
  { dpopProof }: ProtocolRequest,
): void {
  if (lacksNonce(services, dpopProof)) throw new OAuthError(NONCE_ERROR, NONCE_REASON)
}
