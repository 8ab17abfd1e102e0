import { redirectStatusFor } from '../../config/fapi/authorization.js'
import type { Client } from '../../config/schema/client.js'
import { OAuthError } from '../../core/oauth-error.js'
import { Params } from '../../core/params.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Query } from '../../core/urls.js'
import type { BrowserRequest, Navigation } from '../../http/browser-request.js'
import { usedSecondFactor } from '../../identity/factors/second-factor.js'
import { type AcceptedSignIn, checkSignIn } from '../../identity/requirements/index.js'
import { noAccessToOrganization } from '../../identity/requirements/organization.js'
import { refuse, type Unmet } from '../../identity/requirements/requirement.js'
import { scopesNotAllowed } from '../../identity/resources/fitting-scopes.js'
import { forResources } from '../../identity/resources/resource-indicators.js'
import type { Scopes } from '../../identity/resources/scopes.js'
import { appearanceOf } from '../../identity/self-registration/shown-text.js'
import { admitApproval, markApproved } from '../../identity/self-registration/use.js'
import type { Services } from '../../identity/services.js'
import {
  hasOwnSignIn,
  type PendingAuthorization,
  resumePath,
  signInOf,
} from '../../identity/sessions/pending-authorization.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import type { Session } from '../../store/repositories/sessions.js'
import {
  type ConsentDecision,
  consentedScopes,
  recordConsent,
  scopesWithoutAsking,
} from '../consent/decision.js'
import { noSecondFactor } from './acr.js'
import { approve } from './approve.js'
import { authorizationResponse, mayRedirectUnasked, namedClient, readCallback } from './callback.js'
import { requireFirstGrant, spendPushed } from './pushed.js'
import { type AuthorizeRequest, offersChoice, readAuthorizeRequest, selectsOrganization } from './request.js'
import { openRequestObject } from './request-object.js'

export type AuthorizeStep =
  | Navigation
  | {
      readonly kind: 'consent'
      readonly pending: PendingAuthorization
      readonly consent: AuthorizeRequest
      readonly signIn: AcceptedSignIn
    }

/** Starts a request (RFC 6749 §3.1). Like `resume`, it throws only errors that cannot be redirected. */
export async function authorize(
  params: Params,
  browser: BrowserRequest,
  services: Services,
): Promise<AuthorizeStep> {
  const client = await namedClient(services, params, browser)
  browser.note({ clientId: client.clientId })
  let pending: PendingAuthorization
  try {
    pending = await (params.has('request_uri') ? spendPushed : openRequestObject)(
      services,
      client,
      params,
      browser.address,
    )
  } catch (error) {
    if (!params.has('redirect_uri')) throw error
    return (await responder(params, browser, services)).fail(error)
  }
  return resume({ ...pending, startedAt: services.clock() }, browser, services)
}

/** Continues a request. It is validated again each time, because the config may have changed. */
export async function resume(
  pending: PendingAuthorization,
  browser: BrowserRequest,
  services: Services,
  decision?: ConsentDecision,
): Promise<AuthorizeStep> {
  const { signedIn, note } = browser
  const params = new Params(pending.entries, services.settings.limits)
  const { callback, respond, fail } = await responder(params, browser, services)
  try {
    const asked = await readAuthorizeRequest(services, callback, params, {
      signed: pending.signed,
      pushed: pending.pushed !== undefined,
    })
    if (asked.client.selfRegistered) {
      const dropped = scopesNotAllowed(services.registry(), asked.client, params.words('scope'))
      if (dropped.length > 0) note({ scopesNotAllowed: dropped.join(' ') })
    }
    const request = pending.apis ? { ...asked, scopes: withinShown(asked.scopes, pending.apis) } : asked
    if (pending.failure) throw errorAfter(pending.failure, request, signedIn)
    if (mustRegister(services, request, signedIn, pending))
      return toStep(services, request, pending, browser, registerFirst)
    if (browser.outage && !request.prompt.includes('login')) throw browser.outage
    if (!signedIn) return toStep(services, request, pending, browser, signInFirst)
    const signIn = await checkSession(services, request, signedIn, pending)
    if (signIn.outcome !== 'met') return toStep(services, request, pending, browser, signIn)

    // A self-registered client can change while its page is open, and the user must see what they approve. A link
    // straight to the page has no digest, so an answer without one is not taken either.
    const shownAs = appearanceOf(request.client)
    if ((pending.shownAs || decision) && pending.shownAs !== shownAs && decision?.allowed !== false) {
      const anew = { ...pending, shownAs: undefined, consent: undefined }
      return { kind: 'redirect', url: services.urls.origin + resumePath(services, anew) }
    }
    if (decision) return await afterDecision(services, request, pending, { ...browser, signedIn }, decision)
    const granted = await withConsent(services, request, signedIn, pending, signIn)
    if (!granted) {
      const apis = request.client.selfRegistered && request.scopes.limitedTo
      return {
        kind: 'consent',
        pending: { ...pending, ...(apis && { apis }), shownAs },
        consent: request,
        signIn,
      }
    }
    await requireFirstGrant(services, request.client, pending, browser)
    const fields = await approve(services, granted, signIn, signedIn.session)
    note({ event: 'authorized', scope: fields.scope })
    // After Back in the browser the user can choose again, when the app can no longer redeem a code for this request.
    return respond({ ...fields, organization: pending.choice && signIn.organization?.id })
  } catch (error) {
    return fail(error, { hasUserDecided: decision !== undefined })
  }
}

/** An API may have taken on one of the scopes since the consent page named the others. */
function withinShown(scopes: Scopes, shown: readonly string[]): Scopes {
  const apis = scopes.resources.map(({ name }) => name).filter((name) => shown.includes(name))
  return forResources(scopes, apis)
}

async function responder(
  params: Params,
  { id, address, signedIn, note }: BrowserRequest,
  services: Services,
) {
  const callback = await readCallback(services, params, address)
  note({ clientId: callback.client.clientId, sub: signedIn?.user.id })
  const respond = (fields: Query) => authorizationResponse(services, callback, signedIn?.session.id, fields)
  function fail(error: unknown, { hasUserDecided = false } = {}): Navigation {
    const refusal = asAuthorizeError(error)
    if (!hasUserDecided && !mayRedirectUnasked(callback)) throw error instanceof Unavailable ? error : refusal
    const { code, description, message } = refusal
    note({ error: code, reason: message })
    return respond({ error: code, error_description: description, request_id: id })
  }
  return { callback, respond, fail }
}

/** A redirect has no HTTP status, so RFC 6749 §4.1.2.1 has its own codes. Other errors are rethrown. */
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

/** Says why the sign-in that this request led to has failed, or was given up. */
function errorAfter(
  { reason, isOutage, isDenial }: NonNullable<PendingAuthorization['failure']>,
  request: AuthorizeRequest,
  signedIn: SignedIn | undefined,
): Error {
  if (isOutage) return new Unavailable(reason)
  if (isDenial) return new OAuthError('access_denied', reason)
  if (signedIn && !usedSecondFactor(signedIn.session.authentication)) return noSecondFactor(request, reason)
  return new OAuthError('login_required', reason)
}

type Step = Extract<Unmet, { outcome: 'step' }>

const signInFirst: Step = { outcome: 'step', step: 'login', reason: 'the user must sign in' }

const registerFirst: Step = { outcome: 'step', step: 'register', reason: 'the user must register' }

/**
 * Initiating User Registration via OpenID Connect §4. An earlier session does not skip the page, but the user may
 * sign in from there instead. The word is ignored where an account with a password would be of no use.
 */
function mustRegister(
  { settings }: Services,
  { prompt, client, idp = 'local', expectedSubject }: AuthorizeRequest,
  signedIn: SignedIn | undefined,
  pending: PendingAuthorization,
): boolean {
  if (!prompt.includes('create') || settings.accounts.registration !== 'open') return false
  if (!client.enableLocalLogin || idp !== 'local' || expectedSubject !== undefined) return false
  return !signedIn || pending.signIn !== signInOf(signedIn.session)
}

/** Accepts the session for this request, or returns the step to take first (OIDC Core §3.1.2.3). */
async function checkSession(
  services: Services,
  request: AuthorizeRequest,
  { session, user }: SignedIn,
  pending: PendingAuthorization,
): Promise<AcceptedSignIn | Step> {
  const { client, scopes, tenant, acrValues, prompt, maxAge, idp, expectedSubject } = request
  const { authentication } = session
  const choice = offersChoice(request) && pending.choice?.userId === user.id ? pending.choice : undefined
  const isNew = hasOwnSignIn(pending, session, services.clock())
  const wantsAnother =
    prompt.includes('login') ||
    (prompt.includes('select_account') && !selectsOrganization(request)) ||
    (idp ?? authentication.idp) !== authentication.idp
  const verdict =
    (expectedSubject ?? user.id) === user.id
      ? await checkSignIn(services, {
          way: 'authorize',
          user,
          authentication,
          client,
          scopes: scopes.names,
          tenant,
          acrValues,
          maxAge: wantsAnother ? 0 : maxAge,
          isNew,
          organizationId: request.organizationId ?? choice?.organizationId,
          wantsToChoose: selectsOrganization(request) && !choice,
        })
      : refuse('the user is not the one in id_token_hint')
  if (verdict.outcome !== 'refuse') return verdict
  if ('requirement' in verdict && verdict.requirement === 'organization')
    throw new OAuthError('access_denied', noAccessToOrganization, { reason: verdict.reason })
  // If the user has just signed in for this request, asking again would only loop.
  if (!isNew) return signInFirst
  if ('requirement' in verdict && verdict.requirement === 'secondFactor')
    throw noSecondFactor(request, verdict.reason)
  throw new OAuthError('login_required', verdict.reason)
}

function toStep(
  services: Services,
  { prompt, client }: AuthorizeRequest,
  pending: PendingAuthorization,
  { mayHideSession }: BrowserRequest,
  { step, query, reason }: Step,
): Navigation {
  const { urls } = services
  const returnUrl = resumePath(services, pending)
  // A cross-site POST carries no cookies. Redirecting turns it into a GET, which does.
  if (mayHideSession) return { kind: 'redirect', url: urls.origin + returnUrl }
  if (prompt.includes('none'))
    throw new OAuthError(step === 'login' ? 'login_required' : 'interaction_required', reason)
  return { kind: 'redirect', url: urls.url(step, { ...query, returnUrl }), status: redirectStatusFor(client) }
}

/** This is long enough for a repeat of the consent form, which gets the same redirect for a minute. */
const consentCountsFor = 2 * 60_000

/**
 * Records the decision, and leaves the response to the next request. A double click then gives the app a new code,
 * whereas the same code twice would revoke the grant.
 */
async function afterDecision(
  services: Services,
  request: AuthorizeRequest,
  pending: PendingAuthorization,
  { signedIn: { session }, note }: BrowserRequest & { readonly signedIn: SignedIn },
  decision: ConsentDecision,
): Promise<Navigation> {
  const scopes = consentedScopes(services, request, decision)
  if (scopes) await admitApproval(services, request.client, session.authentication.userId)
  await recordConsent(services, request, session.authentication, { scopes, remember: decision.remember })
  note({ event: scopes ? 'consent granted' : 'consent denied' })
  if (!scopes) throw new OAuthError('access_denied', 'the user did not consent')
  await markApproved(services, request.client)
  const consent = {
    scopes: scopes.names,
    signIn: signInOf(session),
    expiresAt: services.clock() + consentCountsFor,
  }
  return { kind: 'redirect', url: services.urls.origin + resumePath(services, { ...pending, consent }) }
}

/** Narrows the request to the consented scopes, or returns undefined to ask the user (OIDC Core §3.1.2.4). */
async function withConsent(
  services: Services,
  request: AuthorizeRequest,
  { user, session }: SignedIn,
  { consent }: PendingAuthorization,
  { organization }: AcceptedSignIn,
) {
  if (consent?.signIn === signInOf(session) && consent.expiresAt > services.clock()) {
    const scopes = consentedScopes(services, request, { allowed: true, scopes: consent.scopes })
    if (scopes) return { ...request, scopes }
  }
  // An app needs a new grant for each organization, and after each loss of a role, while its user is at work in it.
  const isRenewal = organization !== undefined && (await hasSignedInTo(services, session, request.client))
  // A hand-off needs no consent, because the operator has listed this client as its target.
  const scopes = isRestricted(session.authentication)
    ? request.scopes
    : await scopesWithoutAsking(services, request, user.id, { isRenewal })
  if (scopes && !request.prompt.includes('consent')) return { ...request, scopes }
  if (request.prompt.includes('none')) throw new OAuthError('consent_required', 'the user must consent')
  return undefined
}

const hasSignedInTo = async ({ store }: Services, { id }: Session, { clientId, requireConsent }: Client) =>
  requireConsent && (await store.sessions.findKeptById(id))?.clientIds.includes(clientId) === true
