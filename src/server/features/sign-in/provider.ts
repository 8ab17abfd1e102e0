import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProviderProblem } from '../../core/provider-problem.js'
import { withQuery } from '../../core/urls.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import { orFailurePage, problemIn } from '../../http/provider-failure.js'
import { providerExists, providerIn } from '../../http/provider-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptsProvider } from '../../identity/clients/accepted-providers.js'
import {
  createLoginState,
  type LoginState,
  openLoginState,
  spendLoginState,
} from '../../identity/logins/login-state.js'
import { link, signInThrough } from '../../identity/logins/logins.js'
import { ProviderFailure } from '../../identity/providers/kit/provider.js'
import type { RedirectSource } from '../../identity/sources/source.js'
import { authorizationResponse, readCallback } from '../../oauth/authorize/callback.js'
import { type Destination, destinationAt, destinationOf } from '../../oauth/interaction/destination.js'
import { findPendingSignIn } from '../../oauth/interaction/pending-sign-in.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import { providerFailedPage } from './provider-failed-page.js'

export const providerSignInRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'providerStart',
    exists: providerExists(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    async handle(context) {
      const provider = await providerIn(services, context)
      const destination = await destinationOf(context, services)
      if (context.method === 'POST') return giveUp(context, services, destination)
      const problem = problemIn(context)
      return problem
        ? explain(context, services, provider, problem, destination)
        : depart(context, services, provider, destination)
    },
  }),
  pageRoute(services, {
    name: 'providerCallback',
    exists: providerExists(services),
    methods: ['GET'],
    policy: anyone,
    handle: async (context) => arrive(context, context.services, await providerIn(services, context)),
  }),
]

const failurePage =
  ({ urls }: Services, provider: RedirectSource, returnUrl: string | undefined) =>
  (failed: ProviderProblem) =>
    urls.url('providerStart', { provider: provider.id, failed, returnUrl })

function depart(
  context: RequestContext,
  services: Services,
  provider: RedirectSource,
  destination: Destination,
) {
  const { returnUrl, client } = destination
  return orFailurePage(context, provider, failurePage(services, provider, returnUrl), async () => {
    if (client && !acceptsProvider(client, provider.name)) {
      throw new ProviderFailure('notAccepted', "it is not in the client's identityProviderRestrictions")
    }
    const askAgain = mustBeFresh(context, services, destination)
    const purpose = { browser: context.browserToken(), isLink: false, returnUrl, askAgain }
    return context.go(await createLoginState(services, provider, purpose))
  })
}

/** Whether the point of this sign-in is to see the user again, which the provider's own session would defeat. */
function mustBeFresh(context: RequestContext, services: Services, destination: Destination): boolean {
  const { request, client } = destination
  // They were sent back from setting up a factor, since their sign-in there was too old for that.
  if (findPendingSignIn(context, services, destination)?.authentication.provedAt !== undefined) return true
  if (!request) return context.signedIn !== undefined
  if (client?.userSsoLifetime !== undefined) return true
  return request.has('max_age') || request.words('prompt').some((word) => word !== 'consent')
}

function arrive(
  context: RequestContext,
  services: Services,
  provider: RedirectSource,
): Promise<HttpResponse> {
  // It holds a return URL, and so may be longer than a client's own `state`.
  const loginState = openLoginState(services, context.typed('state'))
  if (loginState?.isLink) return finishLink(context, services, provider, loginState)

  return orFailurePage(
    context,
    provider,
    failurePage(services, provider, loginState?.returnUrl),
    async () => {
      if (!loginState) throw new ProviderFailure('expired', 'state is missing, damaged or too old')
      const identity = await spendLoginState(
        services,
        provider,
        loginState,
        returnOf(context, context.browserToken()),
      )
      const destination = await destinationAt(services, loginState.returnUrl)
      context.note({ idp: provider.name })
      const admitted = await signInThrough(services, provider, identity)
      return signIn(context, services, { ...admitted, way: 'provider' }, destination, () => {
        throw new ProviderFailure('disabled', 'user disabled')
      })
    },
  )
}

function finishLink(
  context: RequestContext,
  services: Services,
  provider: RedirectSource,
  loginState: LoginState,
) {
  const logins = services.urls.origin + loginState.returnUrl
  const pageFor = (failed: ProviderProblem) => withQuery(logins, { failed, at: provider.id })
  return orFailurePage(context, provider, pageFor, async () => {
    const { signedIn } = context
    if (!signedIn) throw new ProviderFailure('expired', 'the session that began the link has ended')
    const identity = await spendLoginState(
      services,
      provider,
      loginState,
      returnOf(context, context.formToken()),
    )
    await link(services, signedIn.user.id, identity)
    context.note({ event: 'login linked', sub: signedIn.user.id, idp: provider.name })
    return context.go(withQuery(logins, { done: 'linked' }))
  })
}

const returnOf = ({ query, address }: RequestContext, browser: string) => ({
  response: new URLSearchParams(query),
  address,
  browser,
})

async function explain(
  context: RequestContext,
  { urls, providers }: Services,
  provider: RedirectSource,
  problem: ProviderProblem,
  { returnUrl, client, request }: Destination,
): Promise<HttpResponse> {
  // Otherwise the sign-in page would lead straight back to this provider.
  const others = (await providers.list()).filter(({ id }) => id !== provider.id)
  const hasChoice =
    !client ||
    problem === 'notAccepted' ||
    (!request?.words('acr_values').includes(`idp:${provider.name}`) &&
      (client.enableLocalLogin || others.some((other) => acceptsProvider(client, other.name))))

  const start = urls.path('providerStart', { provider: provider.id })
  return context.show(
    providerFailedPage({
      provider: provider.label,
      problem,
      retryUrl:
        problem === 'notAccepted'
          ? undefined
          : urls.path('providerStart', { provider: provider.id, returnUrl }),
      otherWayUrl: hasChoice ? urls.path('login', { returnUrl }) : undefined,
      appName: client?.clientName ?? client?.clientId,
      action: start,
      hidden: { csrf: context.formToken(), returnUrl },
    }),
  )
}

/** Tells the app that waits that nobody signed in (RFC 6749 §4.1.2.1). */
async function giveUp(
  context: RequestContext,
  services: Services,
  { request }: Destination,
): Promise<HttpResponse> {
  if (!request) throw new OAuthError('invalid_request', 'no app is waiting for this sign-in')
  const address = await readCallback(services, request)
  const [error, reason] = ['access_denied', 'the user did not sign in']
  context.note({ clientId: address.client.clientId, error, reason })
  const answer = { error, error_description: reason, request_id: context.id }
  return context.go(authorizationResponse(services, address, undefined, answer))
}
