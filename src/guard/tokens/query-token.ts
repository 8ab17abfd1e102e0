import { isPublic, parsePublicRoute } from '../adapter-kit/public-routes.js'
import { pathOf, type RequestView } from '../core/request-view.js'

const NONE: readonly string[] = []

/**
 * Gives a function that lists a request's `access_token` parameters (RFC 6750 §2.3), on the given paths alone. The
 * paths are written and matched like public routes, so no other spelling of one counts.
 */
export function queryTokenReader(paths: readonly string[]): (request: RequestView) => readonly string[] {
  const routes = paths.map((path) => parsePublicRoute(path, 'bearer: in "queryTokenPaths", the path'))
  return (request) =>
    isPublic(routes, request)
      ? new URLSearchParams(request.url.slice(pathOf(request).length)).getAll('access_token')
      : NONE
}
