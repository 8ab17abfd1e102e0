import type { HeaderList } from '../../../guard/core/reply.js'
import type { RequestView } from '../../../guard/core/request-view.js'
import type { Refused, Scheme } from '../../../guard/core/scheme.js'
import { usesDpop } from '../../../guard/tokens/challenges.js'
import type { Needs } from '../../identity/services.js'
import { lacksNonce, NONCE_ERROR, NONCE_REASON, nextNonce } from '../../platform/keys/dpop-nonces.js'

const NEEDS_NONCE: Refused = { state: 'refused', error: NONCE_ERROR, reason: NONCE_REASON }

/** Makes a scheme for this server's tokens demand a nonce in each proof, and hand out the next (RFC 9449 §9). */
export function withNonces(services: Needs<'settings' | 'vault' | 'clock'>, scheme: Scheme): Scheme {
  if (!services.settings.tokens.dpopNonces) return scheme

  function nonceHeaders(request: RequestView): HeaderList {
    const nonce = nextNonce(services, request.header('dpop'))
    return nonce ? [['dpop-nonce', nonce]] : []
  }

  return {
    ...scheme,
    async authenticate(request) {
      if (usesDpop(request) && lacksNonce(services, request.header('dpop'))) return NEEDS_NONCE
      const found = await scheme.authenticate(request)
      if (found.state !== 'authenticated') return found
      return { ...found, headers: [...(found.headers ?? []), ...nonceHeaders(request)] }
    },
    challenge(request, ...rest) {
      const reply = scheme.challenge(request, ...rest)
      return { ...reply, headers: [...reply.headers, ...nonceHeaders(request)] }
    },
  }
}
