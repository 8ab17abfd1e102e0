import { createRateWindow } from '../../core/rate-window.js'
import type { HttpRequest } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { organizationOptionsOf } from '../../identity/organizations/enabled.js'
import { scimActorId } from '../../identity/scim/tokens.js'
import { actingAs } from '../../store/index.js'
import { disabledOrganization, refusal, type ScimContext } from './context.js'

/** The last use is written at most this often, so that reading stays free of writes. */
const USE_PRECISION_MS = 60_000

/** Returns a function that checks a request's token, which alone decides the organization. */
export function createAuthenticator(services: Services) {
  const { store, clock } = services
  const perMinute = organizationOptionsOf(services).limits.scimRequestsPerMinute
  const take = createRateWindow(perMinute, 60, clock)

  return async ({ headers, address, id: requestId, note }: HttpRequest): Promise<ScimContext> => {
    // Some providers send the header exactly as their admin typed it, with no scheme.
    const secret = headers.authorization?.replace(/^bearer +/i, '').trim()
    const token = secret ? await store.scimTokens.findBySecret(secret) : undefined
    if (!token) {
      const challenge = secret ? 'Bearer error="invalid_token"' : 'Bearer'
      const detail = secret
        ? 'the token is unknown, revoked or expired'
        : 'send a SCIM token as a bearer token'
      throw refusal(401, detail, { 'www-authenticate': challenge })
    }

    const { organizationId } = token
    const clientId = scimActorId(token.id)
    note({ clientId, organization: organizationId })
    function charge(): void {
      const decision = take(organizationId)
      if (decision.allowed) return
      const retry = { 'retry-after': String(decision.retryAfterSeconds) }
      throw refusal(429, `an organization can make ${perMinute} requests a minute`, retry)
    }
    charge()
    if (token.isDisabled) throw disabledOrganization()
    if (clock() - (token.lastUsedAt ?? -Infinity) >= USE_PRECISION_MS)
      await store.scimTokens.recordUse(token.id)
    return {
      services: actingAs(services, { via: 'scim', clientId, address, requestId }),
      organizationId,
      address,
      charge,
    }
  }
}
