import { isLocalUrl } from '../../wire/local-url.js'
import { withoutTrailingSlash } from '../../wire/secure-url.js'
import { isBelow } from '../config/paths.js'
import type { Settings } from '../config/settings.js'

const MAX_LENGTH = 2048

/** The absolute URL to go on to: the wanted one if it is the app's own or on the allow-list, else home. */
export function safeReturnUrl(wanted: string | null | undefined, settings: Settings): string {
  const { origin, home, paths, allowedReturnUrls = [] } = settings
  const absolute = isLocalUrl(wanted) ? origin + wanted : (wanted ?? '')
  if (!URL.canParse(absolute)) return home
  const url = new URL(absolute)
  // Also turns away a user name, and a blob URL, which has the origin of the URL inside it.
  if (!url.href.startsWith(`${url.origin}/`) || url.href.length > MAX_LENGTH) return home

  // To return to the login route would start the next login, for ever.
  const isOwn = url.origin === origin && isLocalUrl(url.pathname) && url.pathname !== paths.login
  const isListed = allowedReturnUrls.some((allowed) =>
    isBelow(url.origin + url.pathname, withoutTrailingSlash(new URL(allowed).href)),
  )
  return isOwn || isListed ? url.href : home
}

/** One of the login's own routes, with the way back in its query. */
export function routeUrl(path: string, returnUrl: string, { origin, home }: Settings): string {
  if (returnUrl === home) return origin + path
  const short = returnUrl.startsWith(`${origin}/`) ? returnUrl.slice(origin.length) : returnUrl
  return `${origin}${path}?${new URLSearchParams({ returnUrl: short })}`
}
