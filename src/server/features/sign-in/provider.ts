import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { ProviderProblem } from '../../core/provider-problem.js'
import { withQuery } from '../../core/urls.js'
import { isSameOrigin } from '../../http/csrf.js'
import { requireMethod } from '../../http/failure.js'
import { isLoginHandle, loginStateCookies, loginStatePath } from '../../http/login-state-cookies.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import { explanationIn, orFailurePage, problemIn } from '../../http/provider-failure.js'
import { providerExists, providerIn } from '../../http/provider-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptsProvider, takesPasswords } from '../../identity/clients/accepted-providers.js'
import { notLive, signInThroughConnection } from '../../identity/connections/sign-in.js'
import { noteTest } from '../../identity/connections/testing.js'
import {
  createLoginState,
  isFinished,
  type LoginState,
  openLoginState,
  spendLoginState,
} from '../../identity/logins/login-state.js'
import { link, signInThrough } from '../../identity/logins/logins.js'
import { isOwner } from '../../identity/organizations/roles.js'
import { ProviderFailure } from '../../identity/providers/kit/provider.js'
import { appNameOf } from '../../identity/self-registration/shown-text.js'
import type { RedirectSource } from '../../identity/sources/source.js'
import { authorizationResponse, mayRedirectUnasked, readCallback } from '../../oauth/authorize/callback.js'
import { type Destination, destinationAt, destinationOf } from '../../oauth/interaction/destination.js'
import { findPendingSignIn } from '../../oauth/interaction/pending-sign-in.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import { postAgainFromHere } from './posted-answer.js'
import { providerFailedPage } from './provider-failed-page.js'

export const providerSignInRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'providerStart',
    exists: providerExists(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    async handle(context) {
      const provider = await providerIn(services, context)
      const destination = await destinationOf(context, services)
      if (context.method === 'POST') return cancelSignIn(context, services, destination)
      const problem = problemIn(context)
      return problem
        ? showFailure(context, services, provider, problem, destination)
        : redirectToProvider(context, services, provider, destination)
    },
  }),
  pageRoute(services, {
    name: 'providerCallback',
    alias: loginStatePath(services.urls, '{provider}', '{handle}'),
    exists: providerExists(services),
    methods: ['GET', 'POST'],
    policy: anyone,
    acceptsAnyPost: true,
    hasOwnToken: true,
    bodyLimit: 'samlBody',
    handle: async (context) => handleCallback(context, context.services, await providerIn(services, context)),
  }),
]

const failurePage =
  ({ urls }: Services, provider: RedirectSource, returnUrl: string | undefined) =>
  (failed: ProviderProblem) =>
    urls.url('providerStart', { provider: provider.id, failed, returnUrl })

function redirectToProvider(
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
    if (provider.connection?.isLive === false) throw notLive()
    if (mustAsk(context, provider))
      return context.go(services.urls.url('login', { returnUrl, connection: provider.id }))
    const askAgain = mustBeFresh(context, services, destination)
    // Another site's link must not make a session last.
    const rememberMe =
      context.typed('rememberMe') !== '' &&
      services.settings.accounts.rememberMeLifetime > 0 &&
      isSameOrigin(context, services.urls.origin)
    const purpose = { browser: context.browserToken(), isLink: false, returnUrl, askAgain, rememberMe }
    const { keep } = loginStateCookies(services.urls, context.cookies, provider.id)
    return context.go(await createLoginState(services, provider, purpose, keep))
  })
}

/**
 * An organization's provider can answer at once, and with any of its accounts. So a mere link to it would end a
 * stranger's session, and leave them working in an account that the organization can read.
 */
function mustAsk(context: RequestContext, { connection }: RedirectSource): boolean {
  const { heldSession, signedIn, services } = context
  if (!connection || !heldSession || isSameOrigin(context, services.urls.origin)) return false
  const manager = signedIn?.user.managedBy ?? heldSession.authentication.connection?.organizationId
  return manager !== connection.organizationId
}

/** Tells whether the user must authenticate again, even if they still have a session at the provider. */
function mustBeFresh(context: RequestContext, services: Services, destination: Destination): boolean {
  const { request, client } = destination
  // The user was sent back from adding a factor, because their sign-in at the provider was too old.
  if (findPendingSignIn(context, services, destination)?.authentication.provedAt !== undefined) return true
  if (!request) return context.signedIn !== undefined
  if (client?.userSsoLifetime !== undefined) return true
  return request.has('max_age') || request.words('prompt').some((word) => word !== 'consent')
}

/** Apple adds `user` to the fields of RFC 6749 §4.1.2 and RFC 9207. */
const oauthAnswer = ['code', 'error', 'iss', 'user']

async function handleCallback(
  context: RequestContext,
  services: Services,
  provider: RedirectSource,
): Promise<HttpResponse> {
  const { urls } = services
  // This `state` may be a whole login state, which can exceed the length limit for a client's `state`.
  const state = context.typed('state')
  const isPost = context.method === 'POST'
  if (!provider.postsAnswer) requireMethod(context, ['GET'])
  if (isPost && !context.pathParams.handle) return postAgainFromHere(context, provider, state, oauthAnswer)
  if (isLoginHandle(state) && !context.pathParams.handle) {
    // The redirect URI is the same for all sign-ins, but the browser sends this one's cookies only to its own path.
    const query = new URLSearchParams(context.query)
    return context.go(`${urls.origin}${loginStatePath(urls, provider.id, state)}?${query}`)
  }
  const cookies = loginStateCookies(urls, context.cookies, provider.id)
  // An answer that is meant to be posted never counts in a URL, where logs and the browser's history would keep it.
  const isInPlace = !provider.postsAnswer || (isPost && isSameOrigin(context, urls.origin))
  const loginState = isInPlace ? openLoginState(services, cookies.read(state)) : undefined
  if (loginState) cookies.finish(state)
  if (loginState?.testOf !== undefined) return finishTest(context, services, provider, loginState)
  if (loginState?.isLink && !provider.connection) return finishLink(context, services, provider, loginState)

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
        callbackOf(context, context.browserToken()),
      )
      const destination = await destinationAt(services, loginState.returnUrl)
      context.note({ idp: provider.name })
      const caller = {
        clientId: destination.client?.clientId,
        ipAddress: context.address,
        language: context.texts.language,
      }
      const { connection } = provider
      const authenticated = connection
        ? await signInThroughConnection(services, { ...provider, connection }, identity, caller)
        : await signInThrough(services, provider, identity, caller)
      const attempt = { ...authenticated, way: 'provider', rememberMe: loginState.rememberMe } as const
      return signIn(context, services, attempt, destination, () => {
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
      callbackOf(context, context.sessionToken()),
    )
    await link(services, signedIn.user.id, identity)
    context.note({ event: 'login linked', sub: signedIn.user.id, idp: provider.name })
    return context.go(withQuery(logins, { done: 'linked' }))
  })
}

/** An owner's test goes back to their page, whatever came of it. It opens no session, and touches no account. */
async function finishTest(
  context: RequestContext,
  services: Services,
  provider: RedirectSource,
  loginState: LoginState,
) {
  const page = services.urls.origin + loginState.returnUrl
  // The owner pressed Back, and the provider answered again. The first answer stands.
  if (await isFinished(services, loginState)) return context.go(`${page}#test`)
  const callback = callbackOf(context, context.sessionToken())
  const outcome = await spendLoginState(services, provider, loginState, callback).catch((error: unknown) => {
    if (error instanceof ProviderFailure) return error
    throw error
  })
  const { connection } = provider
  const userId = context.signedIn?.user.id ?? ''
  const isOwn =
    connection && isOwner(await services.store.memberships.find(connection.organizationId, userId))
  if (!isOwn || (outcome instanceof ProviderFailure && outcome.problem === 'expired'))
    return context.go(withQuery(page, { test: 'expired' }))
  await noteTest(services, connection, loginState.testOf ?? 0, outcome)
  context.note({ event: 'connection tested', sub: userId, idp: provider.name })
  return context.go(`${page}#test`)
}

const callbackOf = ({ method, query, body, address }: RequestContext, browser: string) => ({
  response: new URLSearchParams(method === 'POST' ? body : query),
  address,
  browser,
})

async function showFailure(
  context: RequestContext,
  { urls, providers, settings }: Services,
  provider: RedirectSource,
  problem: ProviderProblem,
  { returnUrl, client, request }: Destination,
): Promise<HttpResponse> {
  // Another way is offered only if there is one, or the sign-in page would redirect straight back here.
  const others = (await providers.list()).filter(({ id }) => id !== provider.id)
  const hasChoice =
    !client ||
    problem === 'notAccepted' ||
    (!request?.words('acr_values').includes(`idp:${provider.name}`) &&
      (takesPasswords(settings, client) ||
        provider.connection !== undefined ||
        others.some((other) => acceptsProvider(client, other.name))))

  const start = urls.path('providerStart', { provider: provider.id })
  return context.show(
    providerFailedPage({
      provider: provider.label,
      problem,
      explanation: explanationIn(context),
      retryUrl:
        problem === 'notAccepted'
          ? undefined
          : urls.path('providerStart', { provider: provider.id, returnUrl }),
      // `choose` keeps the sign-in page from going straight back to an organization's provider.
      otherWayUrl: hasChoice
        ? urls.path('login', { returnUrl, choose: provider.connection && 'yes' })
        : undefined,
      agreeUrl: problem === 'needsAgreement' ? urls.path('managedAccount', { returnUrl }) : undefined,
      appName: client && appNameOf(client, context.texts),
      action: start,
      hidden: { csrf: context.formToken(), returnUrl },
    }),
  )
}

/** Tells the waiting app that the user did not sign in (RFC 6749 §4.1.2.1). */
async function cancelSignIn(
  context: RequestContext,
  services: Services,
  { request }: Destination,
): Promise<HttpResponse> {
  if (!request) throw new OAuthError('invalid_request', 'no app is waiting for this sign-in')
  const callback = await readCallback(services, request, context.address)
  const [error, reason] = ['access_denied', 'the user did not sign in']
  context.note({ clientId: callback.client.clientId, error, reason })
  if (!mayRedirectUnasked(callback)) throw new OAuthError(error, reason)
  const response = { error, error_description: reason, request_id: context.id }
  return context.go(authorizationResponse(services, callback, undefined, response))
}
