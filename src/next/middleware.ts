import { isPublic } from '../guard/adapter-kit/public-routes.js'
import { FetchRequestView } from '../guard/core/fetch-request-view.js'
import { problem, type Reply, toResponse } from '../guard/core/reply.js'
import { isPreflight, pathOf, type RequestView } from '../guard/core/request-view.js'
import { isBelow } from '../web/config/paths.js'
import { isCrossOriginWrite, isNavigation } from '../web/http/caller.js'
import { organizationOf, redirectFromHome, UNCLEAR, UNCLEAR_REQUEST } from '../web/http/organization.js'
import { withoutTrailingSlash } from '../wire/secure-url.js'
import type { Site } from './options.js'
import { type Authenticate, detourFor, isAction, URL_HEADER } from './refusals.js'

const NO_STORE = ['cache-control', 'no-store'] as const

/** Requires a session on every route that is not public. It tells the routes nothing that they trust. */
export async function runMiddleware(request: Request, site: Site, authenticate: Authenticate) {
  const view = new FetchRequestView(request, {})
  const isOpen = isOwnRoute(view, site) || isPublic(site.publicRoutes, view) || isPublicHome(view, site)
  const reply =
    redirectFromHome(view, site) ?? (isOpen ? undefined : await refusalFor(view, site, authenticate))
  if (reply) return toResponse(reply)

  const { NextResponse } = await import('next/server')
  const headers = new Headers(request.headers)
  headers.set(URL_HEADER, view.url)
  const response = NextResponse.next({ request: { headers } })
  // Next would let a CDN keep a static page for a year, and then hand it to anybody.
  if (!isOpen) response.headers.set('cache-control', 'private, no-store')
  return response
}

/** The login's routes make their own checks. */
function isOwnRoute(request: RequestView, { paths }: Site): boolean {
  const path = withoutTrailingSlash(pathOf(request))
  return Object.values(paths).includes(path) || isBelow(path, `${paths.callback}/return`)
}

/** Below a `basePath`, Next spells the home page both with and without its slash. */
function isPublicHome(request: RequestView, { basePath, publicRoutes }: Site): boolean {
  if (basePath === '' || pathOf(request) !== `${basePath}/`) return false
  return isPublic(publicRoutes, { method: request.method, url: basePath })
}

async function refusalFor(request: RequestView, site: Site, authenticate: Authenticate) {
  if (isPreflight(request)) return { status: 204, headers: [] }
  if (isCrossOriginWrite(request, site)) return problem(403)
  const found = await authenticate(request)
  if (found.state === 'authenticated') return undefined

  const url = detourFor(found, request, site)
  if (isNavigation(request)) {
    return {
      status: request.method === 'GET' ? 302 : 303,
      headers: [['location', url], NO_STORE],
    } satisfies Reply
  }
  if (organizationOf(request, site) === UNCLEAR) return UNCLEAR_REQUEST
  // This is how Next itself redirects from an action. Any other answer would crash the page that called it.
  const headers = isAction(request) ? [['x-action-redirect', `${url};push`] as const] : []
  // After a 401 the router opens the link as a navigation, and drops a prefetch, so none starts a sign-in.
  return found.state === 'unavailable'
    ? problem(503, [...headers, ['retry-after', String(found.retryAfterSeconds)]])
    : problem(401, headers)
}
