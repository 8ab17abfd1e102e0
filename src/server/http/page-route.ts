import { anonymous, authorize, can } from '../../policy/index.js'
import { OAuthError } from '../core/oauth-error.js'
import type { Params } from '../core/params.js'
import type { RouteName } from '../core/urls.js'
import { principalOf } from '../identity/claims/user-claims.js'
import { checkSignIn } from '../identity/requirements/index.js'
import { findBrowserSession, type SignedIn } from '../identity/sessions/sessions.js'
import type { Texts } from '../platform/i18n/index.js'
import { actingAs } from '../store/index.js'
import type { OpenedSession } from '../store/repositories/sessions.js'
import { formPostPage } from '../ui/form-post.js'
import type { View } from '../ui/view.js'
import type { BrowserRequest, Navigation } from './browser-request.js'
import { type CookieJar, cookieJar } from './cookies.js'
import { formToken, isOwnForm } from './csrf.js'
import { failurePage } from './failure-page.js'
import { formOf, queryOf } from './form.js'
import { html, redirect } from './html.js'
import { textsOf } from './language.js'
import type { HttpRequest, HttpResponse, Route } from './route.js'
import type { Services } from './services.js'

/** A browser's request, and the ways of answering one. */
export interface RequestContext extends HttpRequest, BrowserRequest {
  /** These are the form's fields for a POST, and the query's for any other method. */
  readonly params: Params
  /** Whatever is changed through these is recorded as this visitor's doing. */
  readonly services: Services
  readonly cookies: CookieJar
  readonly texts: Texts
  /** A field as it was typed, with no limit applied, so that a form can say what is wrong beside it. */
  typed(name: string): string
  /** Sets the session cookie, or removes it if `session` is undefined. A lasting cookie survives a browser restart. */
  keepSession(session: OpenedSession | undefined, isLasting?: boolean): void
  /** The value for a form's `csrf` field. */
  formToken(): string
  /** An unguessable value that stays the same for this browser, whoever signs in. It ties a sign-in's steps together. */
  browserToken(): string
  show(page: View, status?: number): HttpResponse
  go(navigation: Navigation | string): HttpResponse
}

interface PageRoute extends Pick<Route, 'name' | 'alias' | 'exists' | 'methods' | 'policy'> {
  /** This is for sensitive changes: the user must have signed in within `accounts.recentSignIn`. */
  readonly needsRecentSignIn?: boolean
  /** Skips the CSRF check, for routes that other sites post to by design or that make the check themselves. */
  readonly acceptsAnyPost?: boolean
  handle(context: RequestContext): HttpResponse | Promise<HttpResponse>
}

const forbidden = (description: string, reason = description) =>
  new OAuthError('access_denied', description, { status: 403, reason })

/** A route for browsers: it finds the session, applies the policy, and refuses forms from elsewhere. */
export function pageRoute(
  services: Services,
  { acceptsAnyPost, needsRecentSignIn, handle, ...route }: PageRoute,
): Route {
  const { urls, settings } = services
  const maxAge = needsRecentSignIn ? settings.accounts.recentSignIn : undefined

  /** Gives the page that the user must visit first, if there is one, and throws if the policy refuses them. */
  async function stepBefore({ signedIn, note }: RequestContext): Promise<RouteName | undefined> {
    if (can(anonymous, route.policy)) return undefined
    if (!signedIn) return 'login'
    const { user, session } = signedIn
    const { authentication } = session
    const verdict = await checkSignIn(services, { way: 'own_page', user, authentication, maxAge })
    if (verdict.outcome !== 'met') return verdict.outcome === 'step' ? verdict.step : 'login'

    const principal = principalOf(services, user)
    if (can(principal, route.policy)) return undefined
    note({ sub: user.id })
    const { reasons } = await authorize(principal, route.policy)
    throw forbidden('you are not allowed to open this page', reasons.join('; '))
  }

  async function admit(context: RequestContext): Promise<HttpResponse> {
    const { method, path, query, params } = context
    const step = await stepBefore(context)
    if (step) return context.go(urls.url(step, { returnUrl: path + (query && `?${query}`) }))
    if (
      method === 'POST' &&
      !acceptsAnyPost &&
      !isOwnForm(context, urls.origin, params.optional('csrf'), context.formToken())
    ) {
      throw forbidden('this form has expired, or was not sent from this site; go back and reload it')
    }
    return handle(context)
  }

  return {
    ...route,
    via: 'browser',
    async handle(request) {
      const context = await contextFrom(services, request)
      const response = await admit(context)
      return { ...response, headers: { ...response.headers, 'set-cookie': context.cookies.changes() } }
    },
    fail: (failure, request) => failurePage(services, failure, request),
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

async function contextFrom(services: Services, request: HttpRequest): Promise<RequestContext> {
  const { urls, settings } = services
  const cookies = cookieJar(urls, request.headers.cookie)
  const secret = cookies.get('session')
  const anySecret = secret ?? cookies.get('expiredSession')
  const { signedIn, heldSession } = anySecret
    ? await findBrowserSession(services, anySecret, { signsIn: secret !== undefined })
    : {}
  // The session may have ended elsewhere, which the check-session frame learns only from this cookie.
  if (cookies.get('sessionId') !== signedIn?.session.id) cookies.set('sessionId', signedIn?.session.id)
  const { origin = urls.origin } = request.headers
  const params = request.method === 'POST' ? formOf(request, settings) : queryOf(request, settings)
  const texts = textsOf(services, request)
  const show = (page: View, status?: number) => html(services, page, texts, status)
  return {
    ...request,
    services: actingAs(services, {
      via: 'browser',
      userId: signedIn?.user.id,
      address: request.address,
      requestId: request.id,
    }),
    params,
    cookies,
    texts,
    signedIn,
    heldSession,
    mayHideSession: request.method === 'POST' && !secret && origin !== urls.origin,
    typed: (name) => params.entries().find(([field]) => field === name)?.[1] ?? '',
    keepSession(session, isLasting) {
      const maxAge =
        session && isLasting ? Math.round((session.expiresAt - services.clock()) / 1000) : undefined
      cookies.set('session', session?.secret, maxAge)
      cookies.set('sessionId', session?.id, maxAge)
      const appsMaxAge = maxAge && maxAge + settings.accounts.appSessionLifetime
      cookies.set('expiredSession', appsMaxAge ? session?.secret : undefined, appsMaxAge)
    },
    formToken: () => formToken(services, cookies, signedIn?.session.id),
    browserToken: () => formToken(services, cookies),
    show,
    go(navigation) {
      if (typeof navigation === 'string') return redirect(navigation, request.method)
      if (navigation.kind === 'redirect') return redirect(navigation.url, request.method)
      return show(formPostPage({ action: navigation.url, hidden: Object.fromEntries(navigation.fields) }))
    },
  }
}
