import { bearerScheme, invalidToken } from '../guard/bearer-header.js'
import { createGuard, type Guard } from '../guard/index.js'
import type { Authenticated, Unavailable as CannotTell, Refused } from '../guard/scheme.js'
import { principalFrom } from '../policy/index.js'
import { checkAccessTokenAndUser } from './protocol/tokens/verify.js'
import type { Services } from './services.js'
import { Unavailable } from './unavailable.js'

/** IdentityServer4's local API: the server's own check of a token, as a guard for the app that hosts it. */
export function createLocalGuard(services: Services): Guard {
  const { settings, addresses, changes, clock, log } = services

  async function verify(presented: string): Promise<Authenticated | Refused | CannotTell> {
    try {
      await changes.requireCurrent()
      const token = await checkAccessTokenAndUser(services, presented)
      if (!token.valid) return invalidToken(token.reason)
      if (!token.audiences.includes(settings.issuer))
        return invalidToken('the token has no scope of the local API')
      return { state: 'authenticated', principal: principalFrom(token.claims, { scheme: 'bearer' }) }
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error
      return { state: 'unavailable', reason: error.message, retryAfterSeconds: 5 }
    }
  }

  return createGuard({
    schemes: [
      bearerScheme({ verify, maxTokenLength: settings.limits.token, clock, baseUrl: addresses.origin }),
    ],
    onDecision({ outcome, method, path, reasons }) {
      if (outcome !== 'allow')
        log.info({ outcome, method, path, reason: reasons.join('; ') }, 'guard refused')
    },
  })
}
