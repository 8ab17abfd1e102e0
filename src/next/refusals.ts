import type { Authentication } from '../guard/core/scheme.js'
import type { RequestHead } from '../web/http/caller.js'
import { organizationOf } from '../web/http/organization.js'
import { routeUrl, safeReturnUrl } from '../web/http/return-url.js'
import { hasJustSteppedUp, stepUpUrlFor } from '../web/http/step-up.js'
import type { StepUp } from '../wire/challenges/step-up.js'
import type { Site } from './options.js'

/** Finds a request's session: in the store on Node, and by asking the app on the edge runtime. */
export type Authenticate = (request: RequestHead) => Promise<Authentication>

/**
 * The middleware passes the request's URL on in this header, because a server component cannot read it. Where the
 * middleware does not run, a caller can send it too. So it decides only what a caller may choose anyway: where a
 * sign-in returns to, which is checked like any other return URL, and which of their own grants to use.
 */
export const URL_HEADER = 'x-postern-url'

/** With this parameter, the access-denied route redirects on to a page, which the browser then opens with GET. */
export const AFTER_FORM = 'form'

/** Whether Next's router has called a server action. Without scripts, a form posts to it as a navigation. */
export const isAction = (request: RequestHead): boolean => request.header('next-action') !== undefined

/** Where a caller with no usable session is sent: to sign in, or to the page that says that a service is down. */
export function detourFor(found: Authentication, request: RequestHead, site: Site) {
  const { url } = request
  const path = found.state === 'unavailable' ? site.paths.unavailable : site.paths.login
  // A form cannot be posted again after sign-in, so the user returns to the page that held it.
  const wanted = request.method === 'POST' ? (request.header('referer') ?? url) : url
  return routeUrl(path, safeReturnUrl(wanted, site), site, organizationOf(request, site))
}

/** Where a user is sent for a better sign-in or, if they have just made that one, to the page that says so. */
export function stepUpDetourFor(stepUp: StepUp, request: RequestHead, site: Site): string {
  const mode = hasJustSteppedUp(request, stepUp, site) ? 'failed' : 'page'
  return stepUpUrlFor(request, { mode, stepUp }, request.method === 'POST' ? 'referer' : 'itself', site)
}
