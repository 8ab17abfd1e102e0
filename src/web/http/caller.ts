import type { RequestView } from '../../guard/core/request-view.js'
import type { Settings } from '../config/settings.js'

export type Caller = Pick<RequestView, 'method' | 'header'>

/** No page on another origin can send it without a preflight, and no form or link can at all. */
export const CSRF_HEADER = 'x-csrf'

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/** Whether a person will see the answer as a page. Browsers send Sec-Fetch headers only to secure origins. */
export function isNavigation(request: Caller): boolean {
  if (request.header('sec-fetch-mode') === 'navigate') return true
  return !isScript(request) && (request.header('accept') ?? '').includes('text/html')
}

/** Whether the request plainly comes from code. */
export const isScript = (request: Caller): boolean =>
  request.header('sec-fetch-mode') !== 'navigate' &&
  ((request.header('sec-fetch-dest') ?? 'document') !== 'document' ||
    request.header(CSRF_HEADER) !== undefined ||
    request.header('x-requested-with') === 'XMLHttpRequest' ||
    (request.header('accept') ?? '').startsWith('application/json'))

/** Whether a page on another origin made the browser send this. SameSite alone lets sibling hosts through. */
export function isForeign(request: Caller, { origin, trustedOrigins = [] }: Settings): boolean {
  const sender = request.header('origin')
  if (sender !== undefined && trustedOrigins.includes(sender)) return false
  if (sender !== undefined && sender !== 'null' && sender !== origin) return true
  const site = request.header('sec-fetch-site')
  // A strict referrer policy makes even the app's own forms say "null". With neither header, it is no browser.
  return site === undefined ? sender === 'null' : site !== 'same-origin' && site !== 'none'
}

/** A WebSocket starts as a GET, but writes too. */
export const isForeignWrite = (request: Caller, settings: Settings): boolean =>
  (!SAFE_METHODS.includes(request.method) || request.header('upgrade') !== undefined) &&
  isForeign(request, settings)
