import { FetchRequestView } from '../guard/core/fetch-request-view.js'
import { problem, type Reply, toResponse } from '../guard/core/reply.js'
import { pathOf, type RequestView } from '../guard/core/request-view.js'
import { isBelow } from '../web/config/paths.js'
import { isNavigation } from '../web/http/caller.js'
import { page } from '../web/http/pages.js'
import { failed, NO_STORE, RETRY_SOON, redirect } from '../web/http/replies.js'
import { safeReturnUrl } from '../web/http/return-url.js'
import { queryOf } from '../web/routes/route.js'
import type { Site } from './options.js'
import { AFTER_FORM } from './refusals.js'
import type { SharedLogin } from './shared-login.js'

/** Serves the login's routes, and the two pages to which `enforce` redirects. */
export async function serveRoute(request: Request, site: Site, shared: SharedLogin): Promise<Response> {
  return toResponse(await replyTo(viewOf(request, site), site, shared))
}

/** Next takes its `basePath` off a handler's URL, and `trailingSlash` adds a slash to it. */
function viewOf(request: Request, { basePath, paths }: Site): RequestView {
  const view = new FetchRequestView(request, {})
  const url = isBelow(pathOf(view), basePath) ? view.url : basePath + view.url
  const trimmed = url.replace(/^([^?]*)\/(?=\?|$)/, '$1')
  const isOwn = Object.values(paths).some((path) => isBelow(pathOf({ url: trimmed }), path))
  return Object.assign(view, { url: isOwn ? trimmed : url })
}

async function replyTo(request: RequestView, site: Site, { login, context }: SharedLogin): Promise<Reply> {
  const { settings } = context
  const path = pathOf(request)
  // The router opens a link as a navigation once it gets no page for it. So only a click starts a sign-in.
  if (isFromRouter(request)) return { status: 204, headers: NO_STORE }
  if (path === site.paths.login && isSpeculative(request)) return failed(400, 'A prefetch starts no sign-in.')

  // Next redirects from a route handler with 307, so a refused form is posted here too.
  if (path === site.paths.login && request.method === 'POST')
    return redirect(request, site.origin + request.url)
  if (path === site.paths.denied && queryOf(request).has(AFTER_FORM)) {
    const own = settings.accessDeniedPath && site.basePath + settings.accessDeniedPath
    return redirect(request, site.origin + (own ?? path))
  }
  if (path === site.paths.denied) return page(settings, 'access-denied', { url: site.home })
  if (path === site.paths.unavailable) {
    const url = safeReturnUrl(queryOf(request).get('returnUrl'), settings)
    return isNavigation(request)
      ? page(settings, 'unavailable', { url }, RETRY_SOON)
      : problem(503, RETRY_SOON)
  }
  return login.serve?.(request) ?? failed(404, 'The login has no such route.')
}

const isFromRouter = (request: RequestView) =>
  request.header('rsc') !== undefined || queryOf(request).has('_rsc')

/** A browser says so when it loads a link that the user has not opened yet. It discards an error. */
const isSpeculative = (request: RequestView) => request.header('sec-purpose')?.startsWith('prefetch')
