import type { HeaderList, Reply } from '../../guard/core/reply.js'
import { pathOf, type RequestView } from '../../guard/core/request-view.js'
import { Refusal } from '../core/failure.js'
import { type LoginState, secondsIn } from '../http/login-state.js'
import { landingIn, organizationAt, UNCLEAR } from '../http/organization.js'
import { page } from '../http/pages.js'
import { RETRY_SOON, redirect } from '../http/replies.js'
import { routeUrl, safeReturnUrl } from '../http/return-url.js'
import { REMEMBERED_SECONDS, STEP_UP_PARAM, stepUpAskedIn, withStepUp } from '../http/step-up.js'
import { Declined, ProviderFailed } from '../provider/connection.js'
import { asText } from '../provider/signed-tokens.js'
import { idClaimsFrom, identify, requireOrganization } from '../sessions/identity.js'
import { REPEAT_MS } from '../sessions/landings.js'
import { joinSession } from './join-session.js'
import type { LoginContext } from './parts.js'
import { formOf, queryOf, type Route } from './route.js'
import { paramsWith, STILL_REFUSED, stepUpFailed } from './step-up.js'

/** A link to the login route may pass these on to the provider, unless `authorizationParams` sets them. */
const LINK_PARAMS = ['prompt', 'max_age', 'login_hint', 'ui_locales', 'acr_values']

export const startSignIn: Route = async (request, context) => {
  const { settings, cookies, loginStates, parkedUrls, sessions, provider } = context
  const query = queryOf(request)
  const asked = [...query].filter(([name, value]) => LINK_PARAMS.includes(name) && value !== '')
  const returnUrl = safeReturnUrl(query.get('returnUrl'), settings)
  const organization =
    organizationAt(request.url, settings) ??
    (returnUrl.startsWith(settings.home) ? organizationAt(returnUrl, settings) : undefined)
  if (organization === UNCLEAR) return organizationDenied(context)
  if (query.has('organization') && !settings.organizations) {
    settings.report(
      'sign-in',
      '"organization" was ignored, because the login lacks the option "organizations"',
    )
  }
  const stepUp = settings.stepUp ? stepUpAskedIn(query) : undefined
  if (stepUp && query.get(STEP_UP_PARAM) === 'failed') {
    settings.report('sign-in', STILL_REFUSED)
    return stepUpFailed(stepUp, returnUrl, organization, settings)
  }
  const params: Record<string, string> = {
    ...Object.fromEntries(asked),
    ...(organization && { organization }),
    ...settings.authorizationParams,
    ...(stepUp && paramsWith(stepUp.stepUp, settings)),
  }
  const held = cookies.sessionId(request)
  const returnTo = parkedUrls.shorten(landingIn(organization, returnUrl, settings))
  const { loginState, headers } = loginStates.start(request, {
    returnUrl: returnTo.url,
    maxAge: secondsIn(params.max_age),
    replaces: held && sessions.handleOf(held),
    organization,
    stepUp,
  })
  return redirect(request, await provider.authorizeUrl(loginState, params), [...headers, ...returnTo.headers])
}

/** Its link names no organization, so the provider offers those that the user does have. */
const organizationDenied = ({ settings }: LoginContext, headers: HeaderList = []) =>
  page(settings, 'organization-denied', { url: settings.origin + settings.paths.login }, headers)

/** Redirects from the short URL that stood in for a long return URL. */
export const returnToParkedUrl: Route = async (request, { settings, parkedUrls }) =>
  redirect(request, safeReturnUrl(parkedUrls.find(request, pathOf(request)), settings))

export const finishSignIn: Route = async (request, context) => {
  const { settings, loginStates } = context
  const params = request.method === 'POST' ? await formOf(request) : queryOf(request)
  const loginState = loginStates.find(request, params.get('state') ?? '')
  if (!loginState) return withoutLoginState(request, params, context)

  // The URL is checked again, because it comes from a cookie that the caller could have edited.
  const returnUrl = safeReturnUrl(loginState.returnUrl, settings)
  const spent = loginStates.finish(loginState)
  try {
    // After a double click or a reload, the browser drops the first answer and comes again. A second use of the code
    // would revoke its tokens, so whoever has both the login state and the code gets the session that they bought.
    const callback = { secret: loginState.verifier, name: params.get('code') ?? '', lifetimeMs: REPEAT_MS }
    let isRepeat = true
    const { cookie, landing } = await context.once(callback, async () => {
      isRepeat = false
      const { cookie, organization } = await openSession(request, params, loginState, context)
      const landing = landingIn(organization, returnUrl, settings)
      await context.landings.keep(cookie, params, landing)
      return { cookie, landing }
    })
    if (isRepeat && !(await context.browsers.isSignedIn(cookie)))
      return withoutLoginState(request, params, context)
    return arriveAt(landing, request, loginState, [...context.cookies.setSession(cookie), ...spent], context)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    settings.report('sign-in', error)
    if (loginState.stepUp)
      return stepUpFailed(loginState.stepUp, returnUrl, loginState.organization, settings, spent)
    if (error instanceof Declined && loginState.organization) return organizationDenied(context, spent)
    const url = routeUrl(settings.paths.login, returnUrl, settings, loginState.organization)
    if (error instanceof ProviderFailed)
      return page(settings, 'unavailable', { url }, [...spent, ...RETRY_SOON])
    return page(settings, error instanceof Declined ? 'sign-in-declined' : 'sign-in-failed', { url }, spent)
  }
}

/** Ends a sign-in. A step-up is noted in the browser, so that it is not sent round again if that did not help. */
function arriveAt(
  landing: string,
  request: RequestView,
  { stepUp: asked, organization }: LoginState,
  headers: HeaderList,
  { settings, cookies }: LoginContext,
): Reply {
  if (!asked) return redirect(request, landing, headers)
  const noted = cookies.setStepUps(
    withStepUp(request, asked.stepUp, organization, settings),
    REMEMBERED_SECONDS,
  )
  return asked.mode === 'form'
    ? page(settings, 'step-up-done', { url: landing }, [...headers, ...noted])
    : redirect(request, landing, [...headers, ...noted])
}

async function openSession(
  request: RequestView,
  params: URLSearchParams,
  loginState: LoginState,
  context: LoginContext,
) {
  const { settings, provider, sessions, cookies } = context
  const { tokens, claims } = await provider.redeem(params, loginState)
  const subject = String(claims.sub)
  const userinfo = await provider.userinfo(tokens.accessToken, subject)
  const identity = await identify(
    { idClaims: idClaimsFrom(claims), userinfo: {} },
    userinfo,
    tokens.scope,
    settings,
  )

  if (settings.organizations) {
    if (loginState.organization) requireOrganization(identity.principal, loginState.organization)
    const organization = identity.principal.organization?.id
    const grant = { organization, id: await sessions.start(subject, identity, tokens) }
    const signIn = {
      subject,
      sid: asText(claims.sid),
      authTime: Number(claims.auth_time ?? 0),
      acr: asText(claims.acr),
    }
    return { organization, cookie: await joinSession(request, loginState, signIn, grant, context) }
  }

  const held = cookies.sessionId(request)
  for (const handle of [loginState.replaces, held && sessions.handleOf(held)])
    if (handle) await sessions.end(handle)
  return { cookie: await sessions.start(subject, identity, tokens) }
}

/**
 * Handles a callback that matches no login state, as after Back, a bookmark or someone else's link. The code
 * is not redeemed, because a second use would revoke its tokens (RFC 6749 §4.1.2).
 */
async function withoutLoginState(
  request: RequestView,
  params: URLSearchParams,
  { settings, browsers, cookies, landings }: LoginContext,
): Promise<Reply> {
  const { origin, paths, home } = settings
  // A cross-site form post lacks the session cookie. The GET after this redirect will carry it.
  if (request.method === 'POST') return redirect(request, origin + paths.callback)
  const named = organizationAt(request.url, settings)
  // An invitation may end here, because this URL is registered at the provider.
  if (named && !params.has('state')) return redirect(request, routeUrl(paths.login, home, settings, named))
  const cookie = cookies.sessionId(request)
  if (cookie && (await browsers.isSignedIn(cookie))) {
    const landing = (await landings.find(cookie, params)) ?? home
    // The user may have gone back to the chooser and picked another organization, whose page then gets its own grant.
    return redirect(request, named === UNCLEAR ? landing : landingIn(named, landing, settings))
  }
  // The first click on Deny has already spent the login state.
  if (params.get('error') === 'access_denied')
    return page(settings, 'sign-in-declined', { url: origin + paths.login })
  settings.report('sign-in', `no attempt has this state: it expired, was used, or did not start at ${origin}`)
  return page(settings, 'sign-in-expired', { url: origin + paths.login })
}
