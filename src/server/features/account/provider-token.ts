import { scope } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import { type ApiRequest, apiRoute } from '../../http/api-route.js'
import { providerExists, providerIn } from '../../http/provider-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { currentTokens } from '../../identity/logins/tokens.js'
import type { RedirectSource } from '../../identity/sources/source.js'
import { connectionOf } from '../../oauth/tokens/verify.js'

export const providerTokenRoute = (services: Services): Route =>
  apiRoute(services, {
    name: 'apiProviderToken',
    exists: providerExists(services),
    methods: ['GET'],
    policy: scope('IdentityServerApi'),
    handle: async (call) => providerToken(call, services, await providerIn(services, call)),
  })

const forbidden = (description: string) => new OAuthError('access_denied', description, { status: 403 })

/** Returns only the access token. The refresh token never leaves the server. */
async function providerToken({ principal, note }: ApiRequest, services: Services, provider: RedirectSource) {
  const { subject, clientId = '' } = principal
  if (!(await services.clients.find(clientId))?.allowedProviderTokens.includes(provider.name)) {
    throw forbidden(`${provider.name} is not in this client's allowedProviderTokens`)
  }
  if (subject === undefined) throw forbidden("this needs a user's token, not a client's own")
  if (await connectionOf(services, principal.claims))
    throw forbidden("a token from single sign-on gets no other provider's")

  const { accessToken, expiresAt, scope } = await currentTokens(services, provider, subject)
  note({ event: 'provider token handed over', idp: provider.name })
  return {
    access_token: accessToken,
    token_type: 'Bearer',
    expires_in: expiresAt && Math.floor((expiresAt - services.clock()) / 1000),
    scope,
  }
}
