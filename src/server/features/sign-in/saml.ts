import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import { asProblem } from '../../http/failure.js'
import { isLoginHandle } from '../../http/login-state-cookies.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import { orFailurePage } from '../../http/provider-failure.js'
import { providerIn } from '../../http/provider-route.js'
import { localReturnUrl, returnUrlIn } from '../../http/return-url.js'
import { type HttpResponse, noCache, type PathParams, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { openLoginState } from '../../identity/logins/login-state.js'
import { ProviderFailure } from '../../identity/providers/kit/provider.js'
import type { RedirectSource } from '../../identity/sources/source.js'
import { postAgainFromHere } from './posted-answer.js'

export function samlRoutes(services: Services): Route[] {
  const exists = async ({ provider = '' }: PathParams) =>
    (await services.providers.find(provider))?.saml !== undefined
  return [
    {
      name: 'samlMetadata',
      exists,
      methods: ['GET', 'HEAD'],
      policy: anyone,
      async handle(request) {
        const { saml } = await providerIn(services, request)
        if (!saml) throw new OAuthError('not_found', 'this provider does not use SAML', { status: 404 })
        const headers = { 'content-type': 'application/samlmetadata+xml; charset=utf-8', ...noCache }
        return { status: 200, headers, body: await saml.ownMetadata() }
      },
      fail: asProblem,
    },
    pageRoute(services, {
      name: 'samlAcs',
      exists,
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      bodyLimit: 'samlBody',
      async handle(context) {
        const provider = await providerIn(services, context)
        return context.method === 'POST'
          ? receiveResponse(context, provider)
          : startFromProvider(context, provider)
      },
    }),
  ]
}

const longestReturnUrl = 2048

function receiveResponse(context: RequestContext, provider: RedirectSource): HttpResponse {
  const { services } = context
  const relayState = context.typed('RelayState')
  if (isLoginHandle(relayState) || openLoginState(services, relayState))
    return postAgainFromHere(context, provider, relayState, ['SAMLResponse'])

  // Nothing ties an unsolicited response (Profiles §4.1.5) to this browser, so it may be stolen, or be somebody else's
  // own. It is dropped unread. The redirect brings the cookies back.
  const returnUrl = (relayState.length <= longestReturnUrl && relayState) || undefined
  return context.go(services.urls.url('samlAcs', { provider: provider.id, returnUrl }))
}

/** A provider that answers each of our requests as if it had begun the sign-in would otherwise make the browser loop. */
const loopGuardSeconds = 10

/** Turns a sign-in that began at the provider into one that begins here. The provider answers that one at once. */
function startFromProvider(context: RequestContext, provider: RedirectSource): Promise<HttpResponse> {
  const { urls } = context.services
  const returnUrl = localReturnUrl(returnUrlIn(context.params, urls), urls)
  const startUrl = (failed?: string) =>
    urls.url('providerStart', { provider: provider.id, failed, returnUrl })

  return orFailurePage(context, provider, startUrl, async () => {
    const refusal = (why: string) =>
      new ProviderFailure('unsolicited', `the SAML response has no RelayState of ours, ${why}`)
    const allowed = provider.saml?.providerInitiated
    if (!allowed) throw refusal('and sign-ins that begin at the provider are off (providerInitiated)')

    const appUrl = allowed === true ? undefined : allowed
    if (context.signedIn?.session.authentication.idp === provider.name)
      return context.go(appUrl ?? urls.origin + returnUrl)

    const guard = context.cookies.at(urls.path('samlAcs', { provider: provider.id }), 'postern.saml')
    const now = context.services.clock()
    if (now - Number(guard.get()) < loopGuardSeconds * 1000)
      throw refusal('for the second time in a row. The provider must send back the one that it gets')
    guard.set(String(now), loopGuardSeconds)
    return context.go(appUrl ?? startUrl())
  })
}
