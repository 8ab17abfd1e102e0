import { createGuard, type Guard } from '../../guard/core/guard.js'
import type { RequestView } from '../../guard/core/request-view.js'
import type { Authenticated, Unavailable as CannotTell, Refused } from '../../guard/core/scheme.js'
import { bearerScheme, invalidToken } from '../../guard/tokens/bearer-header.js'
import { principalFrom } from '../../policy/index.js'
import { Unavailable } from '../core/unavailable.js'
import { callersCertificate } from '../http/client-certificate.js'
import type { Services } from '../http/services.js'
import { checkAccessTokenAndUser } from '../oauth/tokens/verify.js'

/** IdentityServer4's local API: the server's own check of a token, as a guard for the app that hosts it. */
export function createLocalGuard(services: Omit<Services, 'guard'>): Guard {
  const { settings, urls, changes, clock, log, store } = services

  async function verify(presented: string): Promise<Authenticated | Refused | CannotTell> {
    try {
      await changes.requireCurrent()
      const token = await checkAccessTokenAndUser(services, presented)
      if (!token.valid) return invalidToken(token.reason)
      if (!token.audiences.includes(settings.issuer))
        return invalidToken('the token has no scope of the local API')
      if ([token.claims.amr].flat().includes('handoff'))
        return invalidToken('a hand-off does not open the local API')
      return { state: 'authenticated', principal: principalFrom(token.claims, { scheme: 'bearer' }) }
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error
      return { state: 'unavailable', reason: error.message, retryAfterSeconds: 5 }
    }
  }

  const scheme = bearerScheme({
    verify,
    maxTokenLength: settings.limits.token,
    clock,
    baseUrl: urls.origin,
    // In the database, so that a proof works once on all nodes together.
    dpop: { replayStore: { add: ({ id, expiresAt }) => store.usedIds.spend('dpop', id, expiresAt) } },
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

  return createGuard({
    schemes: [{ ...scheme, authenticate: (request) => scheme.authenticate(withCallersCertificate(request)) }],
    onDecision({ outcome, method, path, reasons }) {
      if (outcome !== 'allow')
        log.info({ outcome, method, path, reason: reasons.join('; ') }, 'guard refused')
    },
  })
}
