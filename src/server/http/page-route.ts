import { anonymous, authorize, can } from '../../policy/index.js'
import { OAuthError } from '../core/oauth-error.js'
import type { RouteName } from '../core/urls.js'
import { principalOf } from '../identity/claims/user-claims.js'
import { checkSignIn } from '../identity/requirements/index.js'
import { maxAgeForChanges } from '../identity/requirements/recent-enough.js'
import type { SignedIn } from '../identity/sessions/sessions.js'
import { failurePage } from './failure-page.js'
import { erasingAnswersAtSignOut, type RepeatOptions, submissionIn } from './form-submission.js'
import { GuidedError, retryUrlOf, withWayBack } from './guidance.js'
import { contextFrom, type RequestContext } from './request-context.js'
import type { HttpRequest, HttpResponse, Route } from './route.js'
import type { Services } from './services.js'

export type { RequestContext }

interface PageRoute
  extends Pick<Route, 'name' | 'alias' | 'exists' | 'methods' | 'policy' | 'bodyLimit'>,
    RepeatOptions {
  /** This is for sensitive changes: the user must have signed in within `accounts.recentSignIn`. */
  readonly needsRecentSignIn?: boolean
  /** A session from an organization's connection opens the page only if this says that it shows and changes nothing else. */
  readonly confinesConnections?: boolean
  /** Skips the CSRF check, for routes that other sites post to by design or that make the check themselves. */
  readonly acceptsAnyPost?: boolean
  /** This is for forms that have nothing to do with who is signed in. They still work after another tab signs in or out. */
  readonly formsOutliveSession?: boolean
  handle(context: RequestContext): HttpResponse | Promise<HttpResponse>
}

const forbidden = (description: string, reason = description) =>
  new OAuthError('access_denied', description, { status: 403, reason })

const pageOf = ({ path, query }: RequestContext) => path + (query && `?${query}`)

const withCookies = ({ cookies }: RequestContext, response: HttpResponse): HttpResponse => ({
  ...response,
  headers: { ...response.headers, 'set-cookie': cookies.changes() },
})

/**
 * The old server's cookie makes a session only once, so the browser must get that session even with an error page.
 * `handle` and `fail` get different request objects, which share their headers.
 */
const cookiesOnFailure = new WeakMap<HttpRequest['headers'], string[]>()

/** A route for browsers: it finds the session, applies the policy, refuses forms from elsewhere, and handles each form once. */
export function pageRoute(services: Services, page: PageRoute): Route {
  const { acceptsAnyPost, needsRecentSignIn, handle, name, alias, exists, methods, policy, bodyLimit } = page
  const { confinesConnections } = page
  const { urls, settings } = services

  /** Gives the page that the user must visit first, if there is one, and throws if the policy refuses them. */
  async function stepBefore(context: RequestContext): Promise<RouteName | undefined> {
    const { signedIn, note } = context
    if (can(anonymous, policy)) return undefined
    if (context.outage) throw context.outage
    if (!signedIn) return 'login'
    const { user, session } = signedIn
    const { authentication } = session
    const maxAge = needsRecentSignIn ? maxAgeForChanges(settings, authentication) : undefined
    const verdict = await checkSignIn(services, {
      way: 'own_page',
      user,
      authentication,
      maxAge,
      confinesConnections,
    })
    if (verdict.outcome !== 'met') return verdict.outcome === 'step' ? verdict.step : 'login'

    const principal = principalOf(services, user)
    if (can(principal, policy)) return undefined
    note({ sub: user.id })
    const { reasons } = await authorize(principal, policy)
    throw new GuidedError(forbidden('you are not allowed to open this page', reasons.join('; ')), {
      situation: 'notAllowed',
      signedInAs: user.username,
      signInUrl: urls.path('login', { returnUrl: pageOf(context) }),
    })
  }

  async function admit(context: RequestContext): Promise<HttpResponse> {
    const { method } = context
    // A repeat is looked for first, because the first submission may have ended the session.
    const submission = submissionIn(services, context, page)
    const earlier = await submission?.earlierAnswer()
    if (earlier) return earlier

    const step = await stepBefore(context)
    if (step) {
      const notice = method === 'POST' ? 'notSaved' : undefined
      return withCookies(context, context.go(urls.url(step, { returnUrl: pageOf(context), notice })))
    }
    const isOwnForm = context.isOwnForm()
    if (method === 'POST' && !acceptsAnyPost && !isOwnForm) {
      throw new GuidedError(forbidden('this form has expired, or was not sent from this site'), {
        situation: 'formExpired',
        retryUrl: retryUrlOf(services, context),
      })
    }

    const respond = async () => withCookies(context, await erasingAnswersAtSignOut(services, context, handle))
    return submission && (isOwnForm || page.hasOwnToken) ? submission.once(respond) : respond()
  }

  return {
    name,
    alias,
    ...(exists && { exists }),
    methods,
    policy,
    ...(bodyLimit && { bodyLimit }),
    via: 'browser',
    async handle(request) {
      try {
        const context = await contextFrom(services, request, page)
        if (services.oldCookies) cookiesOnFailure.set(request.headers, context.cookies.changes())
        return await admit(context)
      } catch (error) {
        throw error instanceof OAuthError ? await withWayBack(services, error, request) : error
      }
    },
    fail(failure, request) {
      const response = failurePage(services, failure, request)
      const cookies = cookiesOnFailure.get(request.headers)
      return cookies ? { ...response, headers: { ...response.headers, 'set-cookie': cookies } } : response
    },
  }
}

/** A page whose policy no anonymous caller passes, so its handler always has a signed-in user. */
export const userPageRoute = (
  services: Services,
  route: Omit<PageRoute, 'handle'> & {
    handle(context: RequestContext, signedIn: SignedIn): HttpResponse | Promise<HttpResponse>
  },
): Route =>
  pageRoute(services, {
    ...route,
    handle(context) {
      if (!context.signedIn) throw forbidden('this page needs a signed-in user')
      return route.handle(context, context.signedIn)
    },
  })
