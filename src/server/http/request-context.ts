import type { Facts } from '../core/log.js'
import type { Params } from '../core/params.js'
import type { Texts } from '../platform/i18n/index.js'
import { actingAs } from '../store/index.js'
import type { OpenedSession } from '../store/repositories/sessions.js'
import { formPostPage } from '../ui/form-post.js'
import type { View } from '../ui/view.js'
import type { BrowserRequest, Navigation } from './browser-request.js'
import { type CookieJar, cookieJar } from './cookies.js'
import { browserToken, formToken, isOwnForm } from './csrf.js'
import { formOf, queryOf } from './form.js'
import { html, redirect } from './html.js'
import { textsOf } from './language.js'
import { followsRepeat } from './repeated-redirect.js'
import type { HttpRequest, HttpResponse } from './route.js'
import type { Services } from './services.js'
import { findSession, keepSession } from './session-cookies.js'

/** What a form has done, in a sentence or two, and the path of the page that shows the result. */
export interface Outcome {
  readonly text: string
  readonly continueUrl?: string | undefined
}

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
  /** Like `browserToken`, but it changes with the session. */
  sessionToken(): string
  /** Whether this is a POST of a form that this server gave to this browser. */
  isOwnForm(): boolean
  /** Says what the form has done, for someone who sends it again later. The default is the route's own text. */
  describeOutcome(outcome: Outcome): void
  /** What the handler has noted and described so far. */
  readonly noted: { readonly facts: Facts; readonly outcome?: Outcome }
  show(page: View, status?: number): HttpResponse
  go(navigation: Navigation | string): HttpResponse
}

export async function contextFrom(
  services: Services,
  request: HttpRequest,
  { formsOutliveSession = false },
): Promise<RequestContext> {
  const { urls, settings } = services
  const params = request.method === 'POST' ? formOf(request, settings) : queryOf(request, settings)
  const cookies = cookieJar(urls, request.headers.cookie)
  const { signedIn, heldSession, outage } = await findSession(services, request, cookies)
  // The session may have ended elsewhere, which the check-session frame learns only from this cookie.
  if (!outage && cookies.get('sessionId') !== signedIn?.session.id)
    cookies.set('sessionId', signedIn?.session.id)
  const { origin = urls.origin } = request.headers
  const texts = textsOf(services, request)
  const show = (page: View, status?: number) => html(services, page, texts, status)
  const typed = (name: string) => params.entries().find(([field]) => field === name)?.[1] ?? ''
  const hasFormCookie = cookies.get('form') !== undefined
  const sessionToken = () => browserToken(services, cookies, signedIn?.session.id)
  const tokenOfForms = () => (formsOutliveSession ? browserToken(services, cookies) : sessionToken())
  const noted: { facts: Facts; outcome?: Outcome } = { facts: {} }
  return {
    ...request,
    noted,
    note(facts) {
      Object.assign(noted.facts, facts)
      request.note(facts)
    },
    describeOutcome(outcome) {
      noted.outcome = outcome
    },
    followsRepeat: () => followsRepeat(services, request, cookies),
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
    outage,
    mayHideSession: request.method === 'POST' && !cookies.get('session') && origin !== urls.origin,
    typed,
    keepSession: (session, isLasting) => keepSession(services, cookies, session, isLasting),
    formToken: () => formToken(tokenOfForms()),
    browserToken: () => browserToken(services, cookies),
    sessionToken,
    isOwnForm: () =>
      request.method === 'POST' &&
      hasFormCookie &&
      isOwnForm(request, urls.origin, typed('csrf'), tokenOfForms()),
    show,
    go(navigation) {
      if (typeof navigation === 'string') return redirect(navigation, request.method)
      if (navigation.kind === 'redirect') return redirect(navigation.url, request.method, navigation.status)
      return show(formPostPage({ action: navigation.url, hidden: Object.fromEntries(navigation.fields) }))
    },
  }
}
