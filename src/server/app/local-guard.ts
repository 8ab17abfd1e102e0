import { createGuard, type Guard } from '../../guard/core/guard.js'
import type { RequestView } from '../../guard/core/request-view.js'
import type { Authentication } from '../../guard/core/scheme.js'
import { invalidToken } from '../../guard/tokens/bearer-header.js'
import { buildPrincipal } from '../../policy/core/principal.js'
import { Unavailable } from '../core/unavailable.js'
import { callersCertificate } from '../http/server/client-certificate.js'
import type { Services } from '../http/services.js'
import { withNonces } from '../oauth/proofs/nonce-scheme.js'
import { ownTokenScheme } from '../oauth/tokens/own-token-scheme.js'

/** Implements IdentityServer4's local API: a guard for the host app that checks tokens inside the server. */
export function createLocalGuard(services: Omit<Services, 'guard'>): Guard {
  const { settings, urls, changes, log } = services

  const scheme = ownTokenScheme(services, {
    accept({ audiences, claims, client }) {
      if (client.selfRegistered) return invalidToken('a self-registered client does not open the local API')
      if (!audiences.includes(settings.issuer)) return invalidToken('the token has no scope of the local API')
      if ([claims.amr].flat().includes('handoff'))
        return invalidToken('a hand-off does not open the local API')
      return { state: 'authenticated', principal: buildPrincipal(claims, { scheme: 'bearer' }) }
    },
    requireCurrent: () => changes.requireCurrent(),
    baseUrl: urls.origin,
  })

  const certificateOf = callersCertificate(settings)
  const withCallersCertificate = (request: RequestView): RequestView => ({
    method: request.method,
    url: request.url,
    get origin() {
      return request.origin
    },
    get signal() {
      return request.signal
    },
    header: (name) => request.header(name),
    headers: () => request.headers(),
    stream: () => request.stream(),
    bytes: (limit) => request.bytes(limit),
    get certificate() {
      return certificateOf(request)
    },
  })

  async function authenticate(request: RequestView): Promise<Authentication> {
    try {
      return await scheme.authenticate(withCallersCertificate(request))
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error
      return { state: 'unavailable', reason: error.message, retryAfterSeconds: 5 }
    }
  }

  return createGuard({
    schemes: [withNonces(services, { ...scheme, authenticate })],
    onDecision({ outcome, method, path, reasons }) {
      if (outcome !== 'allow')
        log.info({ outcome, method, path, reason: reasons.join('; ') }, 'guard refused')
    },
  })
}
