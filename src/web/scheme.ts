import { problem, type Reply } from '../guard/core/reply.js'
import { pathOf, type RequestView } from '../guard/core/request-view.js'
import { type Authentication, absent, type Scheme } from '../guard/core/scheme.js'
import { RETRY_PAUSE_SECONDS } from '../wire/key-cache.js'
import { Outage } from './core/failure.js'
import { isForeignWrite, isNavigation } from './http/caller.js'
import { page } from './http/pages.js'
import { FOREIGN, redirect } from './http/replies.js'
import { routeUrl, safeReturnUrl } from './http/return-url.js'
import type { Parts } from './routes/parts.js'
import { createRouter } from './routes/router.js'

const ENDED = {
  state: 'refused',
  error: 'session_ended',
  reason: 'the session is unknown or has ended',
} as const
const FORGED = {
  state: 'refused',
  error: 'cross_origin',
  reason: 'a page on another origin sent this write',
} as const

/** The session cookie as the guard sees it. */
export function cookieScheme(parts: Parts): Scheme {
  const { settings, cookies, resume } = parts

  async function recognise(id: string): Promise<Authentication> {
    try {
      const session = await resume(id)
      return session ? { state: 'authenticated', principal: session.principal } : ENDED
    } catch (error) {
      if (!(error instanceof Outage)) throw error
      return { state: 'unavailable', reason: error.message, retryAfterSeconds: RETRY_PAUSE_SECONDS }
    }
  }

  function challenge(request: RequestView, error?: string): Reply {
    if (error === FORGED.error) return FOREIGN
    // A dead cookie would go on hiding the credentials of the schemes after this one.
    const headers = error === ENDED.error ? cookies.clearSession : []
    if (!isNavigation(request)) return problem(401, headers)
    // A form cannot be sent again, but the page that it was on can be shown again.
    const wanted = request.method === 'POST' ? request.header('referer') : request.url
    return redirect(
      request,
      routeUrl(settings.paths.login, safeReturnUrl(wanted, settings), settings),
      headers,
    )
  }

  function forbid(request: RequestView): Reply {
    if (!isNavigation(request)) return problem(403)
    const { accessDeniedPath, origin, basePath, home } = settings
    const own = accessDeniedPath === undefined ? undefined : new URL(origin + basePath + accessDeniedPath)
    // If the app's own page is refused too, to send the user there would loop.
    return own && own.pathname !== pathOf(request)
      ? redirect(request, own.href)
      : page(settings, 'access-denied', { url: home })
  }

  return {
    name: settings.name,
    ownIssuer: settings.foreign ? undefined : settings.authority,
    serve: createRouter(parts),
    authenticate(request) {
      const id = cookies.sessionId(request)
      if (id === undefined) return absent
      return isForeignWrite(request, settings) ? FORGED : recognise(id)
    },
    challenge,
    forbid,
    async ready() {
      await Promise.all([parts.signed.ready(), settings.store.get(`${settings.realm}:ready`)])
      return true
    },
  }
}
