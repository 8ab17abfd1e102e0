import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProviderProblem } from '../../core/provider-problem.js'
import { withQuery } from '../../core/urls.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import { orFailurePage, problemIn } from '../../http/provider-failure.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { isAcceptedBy, type Provider } from '../../identity/providers/index.js'
import { ProviderFailure } from '../../identity/providers/kit/provider.js'
import { type Attempt, beginAttempt, finishAttempt, openAttempt } from '../../identity/sources/login-state.js'
import { admit, link } from '../../identity/sources/logins.js'
import { backToClient, readReturnAddress } from '../../oauth/authorize/callback.js'
import { type Destination, destinationAt, destinationOf } from '../../oauth/interaction/destination.js'
import { findHalfSignIn } from '../../oauth/interaction/pending-second-factor.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import { providerFailedPage } from './provider-failed-page.js'

export const providerSignInRoutes = (services: Services, provider: Provider): Route[] => [
  pageRoute(services, {
    name: 'providerStart',
    provider: provider.id,
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle(visit) {
      const destination = destinationOf(visit, services)
      if (visit.method === 'POST') return giveUp(visit, services, destination)
      const problem = problemIn(visit)
      return problem
        ? explain(visit, services, provider, problem, destination)
        : depart(visit, services, provider, destination)
    },
  }),
  pageRoute(services, {
    name: 'providerCallback',
    provider: provider.id,
    methods: ['GET'],
    policy: anyone,
    handle: (visit) => arrive(visit, visit.services, provider),
  }),
]

const failurePage =
  ({ addresses }: Services, provider: Provider, returnUrl: string | undefined) =>
  (failed: ProviderProblem) =>
    addresses.url('providerStart', { provider: provider.id, failed, returnUrl })

function depart(visit: Visit, services: Services, provider: Provider, destination: Destination) {
  const { returnUrl, client } = destination
  return orFailurePage(visit, provider, failurePage(services, provider, returnUrl), async () => {
    if (client && !isAcceptedBy(client, provider)) {
      throw new ProviderFailure('notAccepted', "it is not in the client's identityProviderRestrictions")
    }
    const askAgain = mustBeFresh(visit, services, destination)
    const errand = { browser: visit.browserToken(), isLink: false, returnUrl, askAgain }
    return visit.go(await beginAttempt(services, provider, errand))
  })
}

/** Whether the point of this sign-in is to see the user again, which the provider's own session would defeat. */
function mustBeFresh(visit: Visit, services: Services, destination: Destination): boolean {
  const { request, client } = destination
  // They were sent back from setting up a factor, since their sign-in there was too old for that.
  if (findHalfSignIn(visit, services, destination)?.authentication.provedAt !== undefined) return true
  if (!request) return visit.signedIn !== undefined
  if (client?.userSsoLifetime !== undefined) return true
  return request.has('max_age') || request.words('prompt').some((word) => word !== 'consent')
}

function arrive(visit: Visit, services: Services, provider: Provider): Promise<Answer> {
  // It holds a return URL, and so may be longer than a client's own `state`.
  const attempt = openAttempt(services, visit.typed('state'))
  if (attempt?.isLink) return finishLink(visit, services, provider, attempt)

  return orFailurePage(visit, provider, failurePage(services, provider, attempt?.returnUrl), async () => {
    if (!attempt) throw new ProviderFailure('expired', 'state is missing, damaged or too old')
    const vouched = await finishAttempt(services, provider, attempt, returnOf(visit, visit.browserToken()))
    const destination = destinationAt(services, attempt.returnUrl)
    visit.note({ idp: provider.name })
    return signIn(visit, services, await admit(services, vouched), destination)
  })
}

function finishLink(visit: Visit, services: Services, provider: Provider, attempt: Attempt) {
  const logins = services.addresses.origin + attempt.returnUrl
  const pageFor = (failed: ProviderProblem) => withQuery(logins, { failed, at: provider.id })
  return orFailurePage(visit, provider, pageFor, async () => {
    const { signedIn } = visit
    if (!signedIn) throw new ProviderFailure('expired', 'the session that began the link has ended')
    const vouched = await finishAttempt(services, provider, attempt, returnOf(visit, visit.formToken()))
    await link(services, signedIn.user.id, vouched)
    visit.note({ event: 'login linked', sub: signedIn.user.id, idp: provider.name })
    return visit.go(withQuery(logins, { done: 'linked' }))
  })
}

const returnOf = ({ query, address }: Visit, browser: string) => ({
  answer: new URLSearchParams(query),
  address,
  browser,
})

function explain(
  visit: Visit,
  { addresses, providers }: Services,
  provider: Provider,
  problem: ProviderProblem,
  { returnUrl, client, request }: Destination,
): Answer {
  // Otherwise the sign-in page would lead straight back to this provider.
  const others = [...providers.values()].filter((other) => other !== provider)
  const hasChoice =
    !client ||
    problem === 'notAccepted' ||
    (!request?.words('acr_values').includes(`idp:${provider.name}`) &&
      (client.enableLocalLogin || others.some((other) => isAcceptedBy(client, other))))

  const start = addresses.path('providerStart', { provider: provider.id })
  return visit.show(
    providerFailedPage({
      provider: provider.label,
      problem,
      retryUrl:
        problem === 'notAccepted'
          ? undefined
          : addresses.path('providerStart', { provider: provider.id, returnUrl }),
      otherWayUrl: hasChoice ? addresses.path('login', { returnUrl }) : undefined,
      appName: client?.clientName ?? client?.clientId,
      action: start,
      hidden: { csrf: visit.formToken(), returnUrl },
    }),
  )
}

/** Tells the app that waits that nobody signed in (RFC 6749 §4.1.2.1). */
function giveUp(visit: Visit, services: Services, { request }: Destination): Answer {
  if (!request) throw new OAuthError('invalid_request', 'no app is waiting for this sign-in')
  const address = readReturnAddress(services, request)
  const [error, reason] = ['access_denied', 'the user did not sign in']
  visit.note({ clientId: address.client.clientId, error, reason })
  const answer = { error, error_description: reason, request_id: visit.id }
  return visit.go(backToClient(services, address, undefined, answer))
}
