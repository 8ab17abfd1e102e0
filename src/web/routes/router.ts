import { problem, type Reply } from '../../guard/core/reply.js'
import { isPreflight, pathOf, type RequestView } from '../../guard/core/request-view.js'
import { isBelow } from '../config/paths.js'
import { Outage, Refusal, type WebFailure } from '../core/failure.js'
import { isNavigation } from '../http/caller.js'
import { redirectFromHome } from '../http/organization.js'
import { page } from '../http/pages.js'
import { failed, RETRY_SOON } from '../http/replies.js'
import { routeUrl } from '../http/return-url.js'
import { issueTicket, me } from './bff.js'
import { backChannelLogout, frontChannelLogout } from './logout-notices.js'
import type { LoginContext } from './parts.js'
import { apisOf, PROXIED_METHODS, proxyTo } from './proxy.js'
import { queryOf, type Route } from './route.js'
import { finishSignIn, returnToParkedUrl, startSignIn } from './sign-in.js'
import { confirmSignOut, finishSignOut, signOut } from './sign-out.js'

interface Endpoint {
  readonly during: WebFailure['during']
  readonly routes: ReadonlyMap<string, Route>
}

const endpoint = (during: Endpoint['during'], routes: Record<string, Route>): Endpoint => ({
  during,
  routes: new Map(Object.entries(routes)),
})

/** Handles the login's own routes. It returns `undefined` for any other request. */
export function createRouter(context: LoginContext): (request: RequestView) => Promise<Reply> | undefined {
  const { paths } = context.settings
  const own = new Map([
    [paths.login, endpoint('sign-in', { GET: startSignIn, HEAD: startSignIn })],
    [paths.callback, endpoint('sign-in', { GET: finishSignIn, POST: finishSignIn })],
    [paths.me, endpoint('session', { GET: me, HEAD: me })],
    [paths.ticket, endpoint('session', { POST: issueTicket })],
    [paths.logout, endpoint('sign-out', { GET: confirmSignOut, HEAD: confirmSignOut, POST: signOut })],
    [paths.logoutCallback, endpoint('sign-out', { GET: finishSignOut })],
    [paths.backChannelLogout, endpoint('sign-out', { POST: backChannelLogout })],
    [paths.frontChannelLogout, endpoint('sign-out', { GET: frontChannelLogout })],
  ])
  const parked = endpoint('sign-in', { GET: returnToParkedUrl })
  const proxied = apisOf(context.settings).map((api) => ({
    prefix: api.prefix,
    ...endpoint('proxy', Object.fromEntries(PROXIED_METHODS.map((method) => [method, proxyTo(api)]))),
  }))

  return (request) => {
    const path = pathOf(request)
    const found =
      (context.parkedUrls.isShortPath(path) ? parked : own.get(path)) ??
      proxied.find(({ prefix }) => isBelow(path, prefix))
    if (found) return isPreflight(request) ? undefined : respond(request, found, context)
    const entry = redirectFromHome(request, context.settings)
    return entry && Promise.resolve(entry)
  }
}

async function respond(
  request: RequestView,
  { during, routes }: Endpoint,
  context: LoginContext,
): Promise<Reply> {
  const { settings } = context
  const route = routes.get(request.method)
  if (!route)
    return failed(405, 'This route does not take that method.', [['allow', [...routes.keys()].join(', ')]])
  try {
    return await route(request, context)
  } catch (error) {
    if (error instanceof Refusal) return failed(400, `This request was refused: ${error.message}.`)
    if (!(error instanceof Outage)) throw error
    settings.report(during, error)
    if (!isNavigation(request)) return problem(503, RETRY_SOON)
    // The callback's code may already be spent, so "Try again" must start a new sign-in.
    const { callback, login } = settings.paths
    const organization = context.loginStates.find(request, queryOf(request).get('state') ?? '')?.organization
    const url =
      pathOf(request) === callback
        ? routeUrl(login, settings.home, settings, organization)
        : settings.origin + request.url
    return page(settings, 'unavailable', { url }, RETRY_SOON)
  }
}
