import { anyone } from '../../../policy/index.js'
import { cookieName } from '../../http/cookies.js'
import { isOwnForm } from '../../http/csrf.js'
import { redirect } from '../../http/html.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkSessionPage } from './check-session-page.js'
import { endSession, type Logout, pendingLogout, signOut, wellFormed } from './end-session.js'
import { signedOutPage, signOutPage } from './pages.js'
import { watchingOrigins } from './watching-origins.js'

export function logoutRoutes(services: Services): Route[] {
  const { addresses } = services

  function finish({ keepSession, go, show }: Visit, logout: Logout) {
    keepSession(undefined)
    return logout.returnTo && logout.frames.length === 0 ? go(logout.returnTo) : show(signedOutPage(logout))
  }

  /** A body that is too large or no form still means that someone wants to sign out. */
  function signOutRoute(name: Route['name'], handle: (visit: Visit) => Promise<Answer>): Route {
    const route = pageRoute(services, {
      name,
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      handle,
    })
    return {
      ...route,
      fail: (failure, incoming) =>
        failure.status === 413 || failure.status === 415
          ? redirect(addresses.url('logout'), 'POST')
          : route.fail(failure, incoming),
    }
  }

  return [
    signOutRoute('endSession', async (visit) => {
      const { logout, mustAsk } = await endSession(visit.params, visit, visit.services)
      if (!mustAsk) return finish(visit, logout)
      return visit.go(
        addresses.url('logout', {
          logoutId: pendingLogout.seal(services, logout),
          ui_locales: visit.texts.language,
        }),
      )
    }),
    signOutRoute('logout', async (visit) => {
      const { signedIn, method, params } = visit
      const [sealed = '', csrf] = wellFormed(params, visit, 'logoutId', 'csrf') ?? []
      const pending = pendingLogout.open(services, sealed)
      const logoutId = pending && sealed
      const logout = pending ?? { frames: [] }
      // A form from another site, or from a tab whose session is gone, leads to the question as it stands now.
      if (method === 'POST' && !isOwnForm(visit, addresses.origin, csrf, visit.formToken()))
        return visit.go(addresses.url('logout', { logoutId }))
      if (!signedIn) return finish(visit, logout)
      if (method === 'POST')
        return finish(visit, await signOut(logout, signedIn.session.id, visit, visit.services))
      const hidden = { csrf: visit.formToken(), logoutId, ui_locales: visit.texts.language }
      return visit.show(
        signOutPage({
          action: addresses.path('logout'),
          hidden,
          frames: logout.frames,
          username: signedIn.user.username,
        }),
      )
    }),
    pageRoute(services, {
      name: 'checkSession',
      methods: ['GET'],
      policy: anyone,
      handle: ({ show }) =>
        show(
          checkSessionPage({
            cookieName: cookieName(addresses, 'sessionId'),
            origins: watchingOrigins(services.registry()),
          }),
        ),
    }),
  ]
}
