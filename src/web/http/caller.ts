import type { RequestView } from '../../guard/core/request-view.js'
import type { Settings } from '../config/settings.js'

type Origins = Pick<Settings, 'origin' | 'trustedOrigins'>

export interface RequestHead extends Pick<RequestView, 'method' | 'header'> {
  /** The path and query, or the whole URL. It is missing where the framework does not tell it. */
  readonly url?: string | undefined
}

/**
 * A form or a link cannot send this header, and a script on another origin needs a CORS preflight to do so.
 */
export const CSRF_HEADER = 'x-csrf'

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/**
 * Whether the browser will show the response as a page. `Accept` is the fallback, because browsers send
 * Sec-Fetch headers only to secure origins.
 */
export function isNavigation(request: RequestHead): boolean {
  if (request.header('sec-fetch-mode') === 'navigate') return true
  return !isScript(request) && (request.header('accept') ?? '').includes('text/html')
}

/** Whether the request clearly comes from a script. */
export const isScript = (request: RequestHead): boolean =>
  request.header('sec-fetch-mode') !== 'navigate' &&
  ((request.header('sec-fetch-dest') ?? 'document') !== 'document' ||
    request.header(CSRF_HEADER) !== undefined ||
    request.header('x-requested-with') === 'XMLHttpRequest' ||
    (request.header('accept') ?? '').startsWith('application/json'))

/**
 * Whether a page on another origin made the browser send this request. SameSite cookies are not enough,
 * because they are also sent from sibling subdomains.
 */
export function isCrossOrigin(request: RequestHead, { origin, trustedOrigins = [] }: Origins): boolean {
  const sender = request.header('origin')
  if (sender !== undefined && trustedOrigins.includes(sender)) return false
  if (sender !== undefined && sender !== 'null' && sender !== origin) return true
  const site = request.header('sec-fetch-site')
  // Under a strict referrer policy, even the app's own forms send `Origin: null`, so Sec-Fetch-Site decides.
  // A request with neither header is not from a browser.
  return site === undefined ? sender === 'null' : site !== 'same-origin' && site !== 'none'
}

/** A WebSocket upgrade counts as a write, although its method is GET. */
export const isCrossOriginWrite = (request: RequestHead, settings: Origins): boolean =>
  (!SAFE_METHODS.includes(request.method) || request.header('upgrade') !== undefined) &&
  isCrossOrigin(request, settings)
