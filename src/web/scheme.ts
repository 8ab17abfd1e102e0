import type { Awaitable } from '../guard/core/awaitable.js'
import { problem, type Reply } from '../guard/core/reply.js'
import { pathOf, type RequestView } from '../guard/core/request-view.js'
import { type Authentication, absent, type Scheme } from '../guard/core/scheme.js'
import { RETRY_PAUSE_SECONDS } from '../wire/key-cache.js'
import { Outage } from './core/failure.js'
import { isCrossOriginWrite, isNavigation, type RequestHead } from './http/caller.js'
import { organizationOf, UNCLEAR, UNCLEAR_REQUEST, VARY_BY_ORGANIZATION } from './http/organization.js'
import { page } from './http/pages.js'
import { CROSS_ORIGIN, redirect } from './http/replies.js'
import { routeUrl, safeReturnUrl } from './http/return-url.js'
import type { LoginContext } from './routes/parts.js'
import { createRouter } from './routes/router.js'
import { answerStepUp } from './routes/step-up.js'
import type { SessionRequest } from './sessions/browser-sessions.js'

const ENDED = {
  state: 'refused',
  error: 'session_ended',
  reason: 'the session is unknown or has ended',
} as const
export const NO_GRANT = {
  state: 'refused',
  error: 'no_grant',
  reason: 'the session has no grant for the organization that the request names',
} as const
const FORGED = {
  state: 'refused',
  error: 'cross_origin',
  reason: 'a page on another origin sent this write',
} as const

export function authenticateCookie(request: RequestHead, context: LoginContext): Awaitable<Authentication> {
  const asked = context.sessionRequestOf(request)
  if (asked.cookie === undefined) return absent
  return isCrossOriginWrite(request, context.settings) ? FORGED : authenticateSession(asked, context)
}

async function authenticateSession(
  asked: SessionRequest,
  { settings, browsers }: LoginContext,
): Promise<Authentication> {
  try {
    const caller = await browsers.callerFor(asked)
    if (!caller) return asked.organization && (await browsers.keepsGrants(asked.cookie)) ? NO_GRANT : ENDED
    return {
      state: 'authenticated',
      principal: caller.principal,
      ...(settings.organizations && { headers: VARY_BY_ORGANIZATION }),
    }
  } catch (error) {
    if (!(error instanceof Outage)) throw error
    return { state: 'unavailable', reason: error.message, retryAfterSeconds: RETRY_PAUSE_SECONDS }
  }
}

/** The guard scheme that authenticates a request by its session cookie. */
export function cookieScheme(context: LoginContext): Scheme {
  const { settings, cookies } = context

  function challenge(request: RequestView, error?: string): Reply {
    if (error === FORGED.error) return CROSS_ORIGIN
    // If the stale cookie stayed, the guard would never try the schemes after this one.
    const headers = error === ENDED.error ? cookies.clearSession : []
    const organization = organizationOf(request, settings)
    if (!isNavigation(request))
      return error && organization === UNCLEAR ? UNCLEAR_REQUEST : problem(401, headers)
    // A form cannot be posted again after sign-in, so the user returns to the page that held it.
    const wanted = request.method === 'POST' ? request.header('referer') : request.url
    return redirect(
      request,
      routeUrl(settings.paths.login, safeReturnUrl(wanted, settings), settings, organization),
      headers,
    )
  }

  function forbid(request: RequestView): Reply {
    if (!isNavigation(request)) return problem(403)
    const { accessDeniedPath, origin, basePath, home } = settings
    const own = accessDeniedPath === undefined ? undefined : new URL(origin + basePath + accessDeniedPath)
    // If the app's access-denied page is itself forbidden, redirecting to it would loop.
    return own && own.pathname !== pathOf(request)
      ? redirect(request, own.href)
      : page(settings, 'access-denied', { url: home })
  }

  return {
    name: settings.name,
    ownIssuer: settings.foreign ? undefined : (settings.issuer ?? settings.authority),
    serve: createRouter(context),
    authenticate: (request) => authenticateCookie(request, context),
    challenge,
    forbid,
    ...(settings.stepUp && { stepUp: (request, stepUp) => answerStepUp(request, stepUp, settings) }),
    async ready() {
      await Promise.all([context.signed.ready(), settings.store.get(`${settings.realm}:ready`)])
      return true
    },
  }
}
