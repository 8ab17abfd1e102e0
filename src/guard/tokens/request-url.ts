import { pathOf, type RequestView } from '../core/request-view.js'

/** Only a host and a port are allowed, so that `Host: api.example/other#` cannot choose the path. */
const ORIGIN = /^https?:\/\/[^\s/\\?#@]+$/
/** A URL parser resolves these and a router may not, so a proof for one route would open another. */
const AMBIGUOUS_PATH = /[\\#]|\/(?:\.|%2e){1,2}(?:\/|$)/i

/** Returns the URL that the caller used, without its query. Forwarded headers are ignored: anyone can write them. */
export function requestUrl(request: RequestView, publicOrigin: string | undefined): string | undefined {
  const origin = publicOrigin ?? request.origin
  const path = pathOf(request)
  const isPlain = origin && ORIGIN.test(origin) && path.startsWith('/') && !AMBIGUOUS_PATH.test(path)
  return isPlain && URL.canParse(origin + path) ? origin + path : undefined
}
