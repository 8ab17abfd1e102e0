import { Outage } from '../core/failure.js'
import { isCrossOrigin, isScript } from '../http/caller.js'
import { page } from '../http/pages.js'
import { CROSS_ORIGIN, failed, json, RETRY_SOON, redirect } from '../http/replies.js'
import { routeUrl, safeReturnUrl } from '../http/return-url.js'
import type { LiveSession } from '../sessions/session.js'
import type { LoginContext } from './parts.js'
import { formOf, queryOf, type Route } from './route.js'

/** Any site can link to this route, so a GET only asks for confirmation. */
export const confirmSignOut: Route = async (request, { settings, browsers, cookies }) => {
  const returnUrl = safeReturnUrl(queryOf(request).get('returnUrl'), settings)
  if (!(await browsers.isSignedIn(cookies.sessionId(request)))) return redirect(request, returnUrl)
  return page(settings, 'sign-out', {
    url: routeUrl(settings.paths.logout, returnUrl, settings),
    method: 'POST',
  })
}

export const signOut: Route = async (request, context) => {
  const { settings, browsers, cookies } = context
  if (isCrossOrigin(request, settings)) return CROSS_ORIGIN
  const wanted = queryOf(request).get('returnUrl') ?? (await formOf(request)).get('returnUrl')
  const returnUrl = safeReturnUrl(wanted, settings)

  const ended = await browsers.signOut(cookies.sessionId(request))
  await Promise.all(ended.map((session) => revokeTokens(session, context)))
  try {
    // The URL travels in `state`, which providers limit. postern takes 2,000 characters by default.
    const returnTo = context.parkedUrls.shorten(returnUrl)
    const redirectTo = await signOutUrl(ended.at(-1), returnTo.url, context)
    const headers = [...cookies.clearSession, ...returnTo.headers]
    // A script cannot follow a redirect to the provider, so it is told where to send the window.
    return isScript(request) ? json({ redirectTo }, headers) : redirect(request, redirectTo, headers)
  } catch (error) {
    if (!(error instanceof Outage)) throw error
    settings.report('sign-out', error)
    const headers = [...cookies.clearSession, ...RETRY_SOON]
    if (isScript(request)) return failed(503, 'Signed out here, but the provider cannot be reached.', headers)
    const url = routeUrl(settings.paths.logout, returnUrl, settings)
    return page(settings, 'signed-out-here', { url, method: 'POST' }, headers)
  }
}

/** `state` holds only the return URL, which is checked like any other. */
export const finishSignOut: Route = async (request, { settings }) => {
  const wanted = Buffer.from(queryOf(request).get('state') ?? '', 'base64url').toString()
  return redirect(request, safeReturnUrl(wanted, settings))
}

async function revokeTokens({ tokens }: LiveSession, { settings, provider }: LoginContext): Promise<void> {
  if (!tokens.refreshToken) return
  await provider.revoke(tokens.refreshToken).catch((error) => settings.report('sign-out', error))
}

async function signOutUrl(
  session: LiveSession | undefined,
  returnUrl: string,
  { settings, provider }: LoginContext,
) {
  const { postLogoutRedirectUri, idTokenHint, origin, paths } = settings
  const endSessionUrl = await provider.endSessionUrl({
    id_token_hint: idTokenHint ? session?.tokens.idToken : undefined,
    post_logout_redirect_uri: postLogoutRedirectUri ?? origin + paths.logoutCallback,
    state: postLogoutRedirectUri ? undefined : Buffer.from(returnUrl).toString('base64url'),
  })
  return endSessionUrl ?? returnUrl
}
