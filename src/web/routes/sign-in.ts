import type { Reply } from '../../guard/core/reply.js'
import type { RequestView } from '../../guard/core/request-view.js'
import { Refusal } from '../core/failure.js'
import { type Attempt, secondsIn } from '../http/login-state.js'
import { page } from '../http/pages.js'
import { redirect } from '../http/replies.js'
import { routeUrl, safeReturnUrl } from '../http/return-url.js'
import { Declined } from '../provider/connection.js'
import { idClaimsFrom, identify } from '../sessions/identity.js'
import type { Parts } from './parts.js'
import { formOf, queryOf, type Route } from './route.js'

/** What a link to the login route may ask of the provider, where the options leave it open. */
const LINK_PARAMS = ['prompt', 'max_age', 'login_hint', 'ui_locales', 'acr_values']

export const startSignIn: Route = async (request, { settings, cookies, attempts, sessions, provider }) => {
  const query = queryOf(request)
  const asked = [...query].filter(([name, value]) => LINK_PARAMS.includes(name) && value !== '')
  const params = { ...Object.fromEntries(asked), ...settings.authorizationParams }
  const held = cookies.sessionId(request)
  const { attempt, headers } = attempts.start(request, {
    returnUrl: safeReturnUrl(query.get('returnUrl'), settings),
    maxAge: secondsIn(params.max_age),
    replaces: held && sessions.handleOf(held),
  })
  return redirect(request, await provider.authorizeUrl(attempt, params), headers)
}

export const finishSignIn: Route = async (request, parts) => {
  const { settings, attempts } = parts
  const answer = request.method === 'POST' ? await formOf(request) : queryOf(request)
  const attempt = attempts.find(request, answer.get('state') ?? '')
  if (!attempt) return withoutAttempt(request, parts)

  // Checked again, because a cookie is the caller's own text.
  const returnUrl = safeReturnUrl(attempt.returnUrl, settings)
  const spent = attempts.finish(attempt)
  try {
    const id = await openSession(request, answer, attempt, parts)
    return redirect(request, returnUrl, [...parts.cookies.setSession(id), ...spent])
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    settings.report('sign-in', error)
    const url = routeUrl(settings.paths.login, returnUrl, settings)
    return page(settings, error instanceof Declined ? 'sign-in-declined' : 'sign-in-failed', { url }, spent)
  }
}

async function openSession(request: RequestView, answer: URLSearchParams, attempt: Attempt, parts: Parts) {
  const { settings, provider, sessions, cookies } = parts
  const { tokens, claims } = await provider.redeem(answer, attempt)
  const subject = String(claims.sub)
  const userinfo = await provider.userinfo(tokens.accessToken, subject)
  const identity = await identify(
    { idClaims: idClaimsFrom(claims), userinfo: {} },
    userinfo,
    tokens.scope,
    settings,
  )

  const held = cookies.sessionId(request)
  for (const handle of [attempt.replaces, held && sessions.handleOf(held)])
    if (handle) await sessions.end(handle)
  return sessions.start(subject, identity, tokens)
}

/** The Back button, a bookmark, or somebody else's link. The code is left alone (RFC 6749 §4.1.2). */
async function withoutAttempt(request: RequestView, { settings, sessions, cookies }: Parts): Promise<Reply> {
  const { origin, paths, home } = settings
  // A form from another site comes without the session's cookie. The GET that follows will bring it.
  if (request.method === 'POST') return redirect(request, origin + paths.callback)
  if (await sessions.find(cookies.sessionId(request))) return redirect(request, home)
  settings.report('sign-in', `no attempt has this state: it expired, was used, or did not start at ${origin}`)
  return page(settings, 'sign-in-expired', { url: origin + paths.login })
}
