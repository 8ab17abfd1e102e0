import { anonymous, authorize, can, principalFrom } from '../../policy/index.js'
import { OAuthError } from '../core/oauth-error.js'
import type { Params } from '../core/params.js'
import { claimsOf } from '../identity/claims/claims.js'
import { isOlderThan, needsStepUp } from '../identity/requirements/sign-in-need.js'
import { findSignedIn, type SignedIn } from '../identity/sessions/sessions.js'
import type { Texts } from '../platform/i18n/index.js'
import { actingAs } from '../store/index.js'
import type { OpenedSession } from '../store/repositories/sessions.js'
import { errorPage } from '../ui/error.js'
import { formPostPage } from '../ui/form-post.js'
import type { View } from '../ui/view.js'
import { type CookieJar, cookieJar } from './cookies.js'
import { formToken, isOwnForm } from './csrf.js'
import { formOf, queryOf } from './form.js'
import { html, redirect } from './html.js'
import { textsOf } from './language.js'
import type { Answer, Incoming, Route } from './route.js'
import type { Services } from './services.js'
import type { Onward, Visitor } from './visitor.js'

/** A browser's request, and the ways of answering one. */
export interface Visit extends Incoming, Visitor {
  /** The form of a POST, otherwise the query. */
  readonly params: Params
  /** Whatever is changed through these is recorded as this visitor's doing. */
  readonly services: Services
  readonly cookies: CookieJar
  readonly texts: Texts
  /** A field as it was typed, with no limit applied, so that a form can say what is wrong beside it. */
  typed(name: string): string
  /** Gives the browser a session, or with undefined takes it away. A lasting one outlives the browser's closing. */
  keepSession(session: OpenedSession | undefined, isLasting?: boolean): void
  /** The value for a form's `csrf` field. */
  formToken(): string
  /** The same for this browser whoever is signed in, and unguessable: it ties steps of a sign-in together. */
  browserToken(): string
  show(page: View, status?: number): Answer
  go(onward: Onward | string): Answer
}

interface PageRoute extends Pick<Route, 'name' | 'provider' | 'methods' | 'policy'> {
  /** For sensitive changes: the user must have signed in within `accounts.recentSignIn`. */
  readonly needsRecentSignIn?: boolean
  /** For the routes that other sites post to by design, and for those that check by themselves. */
  readonly acceptsAnyPost?: boolean
  handle(visit: Visit): Answer | Promise<Answer>
}

const forbidden = (description: string, reason = description) =>
  new OAuthError('access_denied', description, { status: 403, reason })

/** A route for browsers: it finds the session, applies the policy, and refuses forms from elsewhere. */
export function pageRoute(
  services: Services,
  { acceptsAnyPost, needsRecentSignIn, handle, ...route }: PageRoute,
): Route {
  const { addresses, settings, registry, clock } = services

  /** A session from a hand-off is good for its target apps alone, and so for no page of ours. */
  function principalOf(signedIn: SignedIn | undefined) {
    if (!signedIn || signedIn.session.authentication.onlyFor) return anonymous
    if (
      needsRecentSignIn &&
      isOlderThan(settings.accounts.recentSignIn, signedIn.session.authentication, clock())
    )
      return anonymous
    return principalFrom({ ...claimsOf(signedIn.user, registry().roles), sub: signedIn.user.id })
  }

  async function admit(visit: Visit): Promise<Answer> {
    const { signedIn, method, path, query, params } = visit
    const principal = principalOf(signedIn)
    const returnUrl = path + (query && `?${query}`)
    if (!can(principal, route.policy)) {
      if (principal === anonymous) return visit.go(addresses.url('login', { returnUrl }))
      visit.note({ sub: principal.subject })
      const { reasons } = await authorize(principal, route.policy)
      throw forbidden('you are not allowed to open this page', reasons.join('; '))
    }
    if (signedIn && !can(anonymous, route.policy) && (await needsStepUp(services, signedIn)))
      return visit.go(addresses.url('secondFactor', { returnUrl }))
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
    via: 'browser',
    async handle(incoming) {
      const visit = await visitFrom(services, incoming)
      const answer = await admit(visit)
      return { ...answer, headers: { ...answer.headers, 'set-cookie': visit.cookies.changes() } }
    },
    fail: ({ status, code, description }, incoming) =>
      html(
        services,
        errorPage({ status, code, description, requestId: incoming.id }),
        textsOf(services, incoming),
        status,
      ),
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
  const params = incoming.method === 'POST' ? formOf(incoming, settings) : queryOf(incoming, settings)
  const texts = textsOf(services, incoming)
  const show = (page: View, status?: number) => html(services, page, texts, status)
  return {
    ...incoming,
    services: actingAs(services, {
      via: 'browser',
      userId: signedIn?.user.id,
      address: incoming.address,
      requestId: incoming.id,
    }),
    params,
    cookies,
    texts,
    signedIn,
    mayHideSession: incoming.method === 'POST' && !secret && origin !== addresses.origin,
    typed: (name) => params.entries().find(([field]) => field === name)?.[1] ?? '',
    keepSession(session, isLasting) {
      const maxAge =
        session && isLasting ? Math.round((session.expiresAt - services.clock()) / 1000) : undefined
      cookies.set('session', session?.secret, maxAge)
      cookies.set('sessionId', session?.id, maxAge)
    },
    formToken: () => formToken(services, cookies, signedIn?.session.id),
    browserToken: () => formToken(services, cookies),
    show,
    go(onward) {
      if (typeof onward === 'string') return redirect(onward, incoming.method)
      if (onward.kind === 'redirect') return redirect(onward.url, incoming.method)
      return show(formPostPage({ action: onward.url, hidden: Object.fromEntries(onward.fields) }))
    },
  }
}
