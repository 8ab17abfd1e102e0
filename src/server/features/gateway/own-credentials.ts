import type { Authenticated, Scheme } from '../../../guard/core/scheme.js'
import { apiKey } from '../../../guard/schemes/api-key/index.js'
import { mismatch } from '../../../guard/tokens/access-token.js'
import { invalidToken } from '../../../guard/tokens/bearer-header.js'
import { basePrincipal, type Claims } from '../../../guard/tokens/claim-mapping.js'
import { isIssuedApiKey } from '../../../wire/api-key.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { introspectApiKey } from '../../identity/api-keys/introspection.js'
import { requireReadable } from '../../identity/resources/unreadable.js'
import type { Needs } from '../../identity/services.js'
import { ownTokenScheme } from '../../oauth/tokens/own-token-scheme.js'

export type Dependencies = Needs<
  'settings' | 'keys' | 'clock' | 'registry' | 'clients' | 'revocations' | 'store'
>

const callerWith = (claims: Claims, scheme: string): Authenticated => ({
  state: 'authenticated',
  principal: basePrincipal(claims, {}, scheme),
})

/** Accepts this server's access tokens for one audience. */
export function ownTokens(
  services: Dependencies,
  options: GatewaySettings['schemes']['bearer'],
  audience: string | undefined,
): Scheme {
  const scheme = ownTokenScheme(services, {
    accept({ audiences, claims, client }) {
      // Its user allowed it only the APIs that the consent page named.
      if (audience === undefined && client.selfRegistered)
        return invalidToken("a self-registered client's token needs a route that names its audience")
      return audience === undefined || audiences.includes(audience)
        ? callerWith(claims, 'bearer')
        : invalidToken(mismatch('audience', claims.aud, [audience]))
    },
    // A service behind the proxy may spend the same proof again, in this same database.
    proofPrefix: 'gateway ',
    queryTokenPaths: options.queryTokenPaths,
  })
  return {
    ...scheme,
    takesEveryToken: true,
    // `invalid_request` is a 400, and nginx turns any refusal but 401 and 403 into a 500.
    challenge: (request, error) =>
      scheme.challenge(request, error === 'invalid_request' ? 'invalid_token' : error),
  }
}

/** Accepts the API keys that this server issued, and those that the config lists. */
export function apiKeys(
  services: Dependencies,
  options: GatewaySettings['schemes']['apiKey'],
  audience: string | undefined,
): Scheme {
  const listed = apiKey({ ...options, clock: services.clock })

  async function verifyIssued(key: string) {
    if (audience !== undefined) requireReadable(services.registry(), 'apiResources', [audience])
    const api = audience === undefined ? undefined : services.registry().apiResources.get(audience)
    if (!api) return invalidToken("an issued API key needs a route whose audience is an API resource's name")
    const found = await introspectApiKey(services, api, key)
    if (typeof found === 'string') return invalidToken(found)
    const { active: _, ...claims }: Claims = { ...found }
    return callerWith(claims, listed.name)
  }

  return {
    ...listed,
    authenticate(request) {
      const key = request.header(options.header) ?? ''
      return isIssuedApiKey(key) ? verifyIssued(key) : listed.authenticate(request)
    },
  }
}
