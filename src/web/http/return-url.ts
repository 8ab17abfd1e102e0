import { isLocalUrl } from '../../wire/local-url.js'
import { withoutTrailingSlash } from '../../wire/secure-url.js'
import { isBelow } from '../config/paths.js'
import type { Settings } from '../config/settings.js'

const MAX_LENGTH = 2048

type Urls = Pick<Settings, 'origin' | 'home' | 'paths' | 'allowedReturnUrls'>

/**
 * Returns `wanted` as an absolute URL if it belongs to the app or is allowed, and the home page otherwise.
 */
export function safeReturnUrl(wanted: string | null | undefined, settings: Urls): string {
  const { origin, home, paths, allowedReturnUrls = [] } = settings
  const absolute = isLocalUrl(wanted) ? origin + wanted : (wanted ?? '')
  if (!URL.canParse(absolute)) return home
  const url = new URL(absolute)
  // This also rejects a URL with a user name, and a blob URL, which reports the origin of the URL inside it.
  if (!url.href.startsWith(`${url.origin}/`) || url.href.length > MAX_LENGTH) return home

  // Returning to the login route would cause an endless loop of sign-ins.
  const isOwn = url.origin === origin && isLocalUrl(url.pathname) && url.pathname !== paths.login
  const isListed = allowedReturnUrls.some((allowed) =>
    isBelow(url.origin + url.pathname, withoutTrailingSlash(new URL(allowed).href)),
  )
  return isOwn || isListed ? url.href : home
}

/** Builds the URL of one of the login's routes, with `returnUrl` and `organization` in its query. */
export function routeUrl(
  path: string,
  returnUrl: string,
  { origin, home }: Urls,
  organization?: string,
): string {
  const short = returnUrl.startsWith(`${origin}/`) ? returnUrl.slice(origin.length) : returnUrl
  const query = new URLSearchParams({
    ...(organization !== undefined && { organization }),
    ...(returnUrl !== home && { returnUrl: short }),
  })
  return query.size === 0 ? origin + path : `${origin}${path}?${query}`
}
