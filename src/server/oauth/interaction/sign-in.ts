import { OAuthError } from '../../core/oauth-error.js'
import { Unavailable } from '../../core/unavailable.js'
import { GuidedError } from '../../http/guidance.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { type AcceptedSignIn, checkSignIn, type UnmetRequirement } from '../../identity/requirements/index.js'
import type { SignIn } from '../../identity/requirements/requirement.js'
import { resumePath, signInOf } from '../../identity/sessions/pending-authorization.js'
import { tenantIn } from '../authorize/request.js'
import type { Destination } from './destination.js'
import { openSession } from './open-session.js'
import { savePendingSignIn } from './pending-sign-in.js'

export interface BrowserSignIn extends Pick<SignIn, 'way' | 'user' | 'authentication'> {
  readonly rememberMe?: boolean | undefined
}

/** Checks the sign-in requirements, for the destination's client if it has one. */
export const checkSignInFor = (
  services: Services,
  { way, user, authentication }: BrowserSignIn,
  { client, request }: Destination,
): Promise<AcceptedSignIn | UnmetRequirement> =>
  checkSignIn(services, {
    way,
    user,
    authentication,
    client,
    scopes: request?.words('scope'),
    tenant: request && tenantIn(request),
  })

/** Sign-in pages call this once they know the user. `ifDisabled` replaces the error for a disabled one. */
export async function signIn(
  context: RequestContext,
  services: Services,
  attempt: BrowserSignIn,
  destination: Destination,
  ifDisabled?: () => HttpResponse,
): Promise<HttpResponse> {
  const { pending } = destination
  let verdict: AcceptedSignIn | UnmetRequirement
  try {
    verdict = await checkSignInFor(services, attempt, destination)
  } catch (error) {
    if (!pending || !(error instanceof Unavailable)) throw error
    // The reason travels sealed in a URL, so it is kept short.
    const failure = { reason: error.message.slice(0, 200), isOutage: true }
    return context.go(services.urls.origin + resumePath(services, { ...pending, failure }))
  }
  if (ifDisabled && verdict.outcome === 'refuse' && verdict.requirement === 'enabled') return ifDisabled()
  return context.go(await followVerdict(context, services, verdict, attempt, destination))
}

/** Returns the URL to redirect to. A session is opened only when every requirement is met. */
export async function followVerdict(
  context: RequestContext,
  services: Services,
  verdict: AcceptedSignIn | UnmetRequirement,
  { user, authentication, rememberMe }: BrowserSignIn,
  destination: Destination,
): Promise<string> {
  const { urls } = services
  const { returnUrl, pending, client } = destination
  const clientId = client?.clientId
  context.note({ sub: user.id, clientId })

  if (verdict.outcome === 'step') {
    savePendingSignIn(context, services, { authentication, rememberMe }, destination)
    context.note({ event: `${verdict.step.replace(/[A-Z]/g, ' $&').toLowerCase()} asked for` })
    return urls.url(verdict.step, { returnUrl })
  }
  if (verdict.outcome === 'refuse') {
    const { reason } = verdict
    context.note({ event: 'sign-in failed', reason })
    if (pending) return urls.origin + resumePath(services, { ...pending, failure: { reason } })
    const refusal = new OAuthError('access_denied', 'this account cannot sign in here', {
      status: 403,
      reason,
    })
    throw new GuidedError(refusal, { situation: 'notAllowed', signInUrl: urls.path('login', { returnUrl }) })
  }

  const session = await openSession(context, services, verdict, { rememberMe, clientId })
  context.cookies.set('pendingSignIn', undefined)
  context.note({ event: 'signed in', amr: authentication.amr.join(' ') })
  return urls.origin + (pending ? resumePath(services, { ...pending, signIn: signInOf(session) }) : returnUrl)
}
