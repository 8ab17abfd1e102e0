import { OAuthError } from '../../core/oauth-error.js'
import { Params } from '../../core/params.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Query } from '../../core/urls.js'
import type { BrowserRequest, Navigation } from '../../http/browser-request.js'
import { isActive } from '../../identity/claims/profile-hook.js'
import { isOlderThan, needsStepUp, objectionTo } from '../../identity/requirements/sign-in-need.js'
import type { Services } from '../../identity/services.js'
import { hasOwnSignIn, type Pending, resumePath } from '../../identity/sessions/pending-authorization.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import {
  type ConsentDecision,
  type ConsentQuestion,
  consentedScopes,
  needsConsent,
  recordConsent,
} from '../consent/decision.js'
import { approve } from './approve.js'
import { backToClient, namedClient, readCallback } from './callback.js'
import { requireFirstGrant, spendPushed } from './pushed.js'
import { type AuthorizeRequest, readAuthorizeRequest } from './request.js'
import { openRequestObject } from './request-object.js'

export type AuthorizeStep =
  Navigation | { readonly kind: 'consent'; readonly pending: Pending; readonly question: ConsentQuestion }

/** RFC 6749 §3.1: a request as it first arrives. Like `resume`, it throws only where the client cannot be told. */
export async function authorize(
  params: Params,
  browser: BrowserRequest,
  services: Services,
): Promise<AuthorizeStep> {
  const client = namedClient(services, params)
  browser.note({ clientId: client.clientId })
  let pending: Pending
  try {
    pending = await (params.has('request_uri') ? spendPushed : openRequestObject)(services, client, params)
  } catch (error) {
    if (!params.has('redirect_uri')) throw error
    return answerer(params, browser, services).refuse(error)
  }
  return resume(pending, browser, services)
}

/** Takes a request as far as it can go. It is checked anew each time, against the config as it is by then. */
export async function resume(
  pending: Pending,
  browser: BrowserRequest,
  services: Services,
  decision?: ConsentDecision,
): Promise<AuthorizeStep> {
  const { signedIn, note } = browser
  const params = new Params(pending.entries, services.settings.limits)
  const { address, answer, refuse } = answerer(params, browser, services)
  try {
    const request = await readAuthorizeRequest(services, address, params, {
      signed: pending.signed,
      pushed: pending.pushed !== undefined,
    })
    if (!signedIn || !(await isSignInEnough(services, request, signedIn, pending)))
      return toSignIn(services, request, pending, browser)
    if (await needsStepUp(services, signedIn, request.client, params.words('acr_values')))
      return toSecondFactor(services, request, pending)

    const granted = await withConsent(services, request, signedIn, decision)
    if (!granted) return { kind: 'consent', pending, question: request }
    await requireFirstGrant(services, request.client, pending)
    const fields = await approve(services, granted, signedIn)
    note({ event: 'authorized', scope: fields.scope })
    return answer(fields)
  } catch (error) {
    return refuse(error)
  }
}

function answerer(params: Params, { id, signedIn, note }: BrowserRequest, services: Services) {
  const address = readCallback(services, params)
  note({ clientId: address.client.clientId, sub: signedIn?.user.id })
  const answer = (fields: Query) => backToClient(services, address, signedIn?.session.id, fields)
  function refuse(error: unknown): Navigation {
    const { code, description, message } = asAuthorizeError(error)
    note({ error: code, reason: message })
    return answer({ error: code, error_description: description, request_id: id })
  }
  return { address, answer, refuse }
}

/** RFC 6749 §4.1.2.1 has codes of its own, since a redirect carries no status. Any other error is thrown on. */
function asAuthorizeError(error: unknown): OAuthError {
  if (error instanceof Unavailable) {
    return new OAuthError(
      'temporarily_unavailable',
      'the server cannot answer right now; try again shortly',
      {
        reason: error.message,
      },
    )
  }
  if (!(error instanceof OAuthError)) throw error
  return error.code === 'invalid_grant'
    ? new OAuthError('access_denied', 'no token can be issued for this user', { reason: error.message })
    : error
}

async function isSignInEnough(
  services: Services,
  request: AuthorizeRequest,
  { session, user }: SignedIn,
  pending: Pending,
) {
  const objection =
    objectionTo(session.authentication, request.client) ??
    ((request.expectedSubject ?? user.id) === user.id
      ? undefined
      : 'the user is not the one in id_token_hint') ??
    ((await isActive(services, { ...request, user })) ? undefined : 'the user is not active')
  if (!hasOwnSignIn(pending, session, services.clock()))
    return !objection && !wantsNewSignIn(request, session.authentication, services.clock())
  // The user has just signed in for this request, so asking again would only loop.
  if (objection) throw new OAuthError('login_required', objection)
  return true
}

function toSignIn(
  services: Services,
  { prompt }: AuthorizeRequest,
  pending: Pending,
  { mayHideSession }: BrowserRequest,
): Navigation {
  const { urls } = services
  if (mayHideSession) return { kind: 'redirect', url: urls.origin + resumePath(services, pending) }
  if (prompt.includes('none')) throw new OAuthError('login_required', 'the user must sign in')
  return { kind: 'redirect', url: urls.url('login', { returnUrl: resumePath(services, pending) }) }
}

function toSecondFactor(services: Services, { prompt }: AuthorizeRequest, pending: Pending): Navigation {
  if (prompt.includes('none'))
    throw new OAuthError('interaction_required', 'the user must give a second factor')
  return {
    kind: 'redirect',
    url: services.urls.url('secondFactor', { returnUrl: resumePath(services, pending) }),
  }
}

/** OIDC Core §3.1.2.4: the request cut down to what the user allows, or undefined if they must be asked. */
async function withConsent(
  services: Services,
  request: AuthorizeRequest,
  { user, session }: SignedIn,
  decision: ConsentDecision | undefined,
) {
  if (decision) {
    const scopes = consentedScopes(services, request, decision)
    await recordConsent(services, request.client, user.id, { scopes, remember: decision.remember })
    if (!scopes) throw new OAuthError('access_denied', 'the user did not consent')
    return { ...request, scopes }
  }
  // Listing a client as the target of a hand-off is the operator's consent to it.
  const isSettled =
    session.authentication.onlyFor !== undefined || !(await needsConsent(services, request, user.id))
  if (isSettled && !request.prompt.includes('consent')) return request
  if (request.prompt.includes('none')) throw new OAuthError('consent_required', 'the user must consent')
  return undefined
}

/** OIDC Core §3.1.2.3: whether a sign-in made before this request is too old for it. */
export const wantsNewSignIn = (
  { client, prompt, maxAge, idp }: AuthorizeRequest,
  signIn: Authentication,
  now: number,
): boolean =>
  (idp !== undefined && idp !== signIn.idp) ||
  prompt.includes('login') ||
  prompt.includes('select_account') ||
  isOlderThan(maxAge, signIn, now) ||
  isOlderThan(client.userSsoLifetime, signIn, now)
