import { anonymous, can, principalFrom } from '../../policy/index.js'
import { claimsOf } from '../accounts/claims.js'
import { findSignedIn, type SignedIn } from '../accounts/sessions.js'
import { errorPage } from '../pages/error.js'
import { formPostPage } from '../pages/form-post.js'
import type { Page } from '../pages/layout.js'
import type { Onward } from '../protocol/authorize/return-address.js'
import { OAuthError } from '../protocol/errors.js'
import type { Params } from '../protocol/params.js'
import type { Visitor } from '../protocol/visitor.js'
import type { Services } from '../services.js'
import type { OpenedSession } from '../store/sessions.js'
import { type CookieJar, cookieJar } from './cookies.js'
import { formToken, isOwnForm } from './csrf.js'
import { formOf, queryOf } from './form.js'
import { html, redirect } from './html.js'
import type { Answer, Incoming, Route } from './route.js'

/** A browser's request, and the ways of answering one. */
export interface Visit extends Incoming, Visitor {
  /** The form of a POST, otherwise the query. */
  readonly params: Params
  readonly cookies: CookieJar
  /** Gives the browser a session, or with undefined takes it away. */
  keepSession(session: OpenedSession | undefined): void
  /** The value for a form's `csrf` field. */
  formToken(): string
  show(page: Page, status?: number): Answer
  go(onward: Onward | string): Answer
}

interface PageRoute extends Pick<Route, 'name' | 'methods' | 'policy'> {
  /** For the routes that other sites post to by design, and for those that check by themselves. */
  readonly acceptsAnyPost?: boolean
  handle(visit: Visit): Answer | Promise<Answer>
}

const forbidden = (description: string) => new OAuthError('access_denied', description, { status: 403 })

/** A route for browsers: it finds the session, applies the policy, and refuses forms from elsewhere. */
export function pageRoute(services: Services, { acceptsAnyPost, handle, ...route }: PageRoute): Route {
  const { addresses, settings } = services

  function admit(visit: Visit): Answer | Promise<Answer> {
    const { signedIn, method, query, params } = visit
    const principal = signedIn
      ? principalFrom({ ...claimsOf(signedIn.user, settings.roles), sub: signedIn.user.id })
      : anonymous
    if (!can(principal, route.policy)) {
      if (signedIn) throw forbidden('you are not allowed to open this page')
      const returnUrl = addresses.path(route.name) + (query && `?${query}`)
      return visit.go(addresses.url('login', { returnUrl }))
    }
    if (
      method === 'POST' &&
      !acceptsAnyPost &&
      !isOwnForm(visit, addresses.origin, params.optional('csrf'), visit.formToken())
    ) {
      throw forbidden('this form has expired, or was not sent from this site; go back and reload it')
    }
    return handle(visit)
  }

  return {
    ...route,
    async handle(incoming) {
      const visit = await visitFrom(services, incoming)
      const answer = await admit(visit)
      return { ...answer, headers: { ...answer.headers, 'set-cookie': visit.cookies.changes() } }
    },
    fail: (failure, requestId) => html(addresses, errorPage({ ...failure, requestId }), failure.status),
  }
}

/** As `pageRoute`, for a policy that no anonymous caller passes. */
export const userPageRoute = (
  services: Services,
  route: Omit<PageRoute, 'handle'> & { handle(visit: Visit, signedIn: SignedIn): Answer | Promise<Answer> },
): Route =>
  pageRoute(services, {
    ...route,
    handle(visit) {
      if (!visit.signedIn) throw forbidden('this page needs a signed-in user')
      return route.handle(visit, visit.signedIn)
    },
  })

async function visitFrom(services: Services, incoming: Incoming): Promise<Visit> {
  const { addresses, settings } = services
  const cookies = cookieJar(addresses, incoming.headers.cookie)
  const secret = cookies.get('session')
  const signedIn = secret ? await findSignedIn(services, secret) : undefined
  // The session may have ended elsewhere, which the check-session frame learns only from this cookie.
  if (cookies.get('sessionId') !== signedIn?.session.id) cookies.set('sessionId', signedIn?.session.id)
  const { origin = addresses.origin } = incoming.headers
  return {
    ...incoming,
    mayHideSession: incoming.method === 'POST' && !secret && origin !== addresses.origin,
    keepSession(session) {
      cookies.set('session', session?.secret)
      cookies.set('sessionId', session?.id)
    },
    params: incoming.method === 'POST' ? formOf(incoming, settings) : queryOf(incoming, settings),
    cookies,
    signedIn,
    formToken: () => formToken(services, cookies, signedIn?.session.id),
    show: (page, status) => html(addresses, page, status),
    go(onward) {
      if (typeof onward === 'string') return redirect(onward, incoming.method)
      return onward.kind === 'redirect'
        ? redirect(onward.url, incoming.method)
        : html(addresses, formPostPage(onward))
    },
  }
}
