import { anyone } from '../../../policy/index.js'
import { checkSessionPage } from '../../pages/check-session.js'
import { signedOutPage, signOutPage } from '../../pages/logout.js'
import { endSession, type Logout, pendingLogout, signOut } from '../../protocol/logout/end-session.js'
import type { Services } from '../../services.js'
import { cookieName } from '../cookies.js'
import { pageRoute, type Visit } from '../page-route.js'
import type { Route } from '../route.js'

export function logoutRoutes(services: Services): Route[] {
  const { addresses } = services

  function finish({ keepSession, go, show }: Visit, logout: Logout) {
    keepSession(undefined)
    return logout.returnTo && logout.frames.length === 0
      ? go(logout.returnTo)
      : show(signedOutPage(addresses, logout))
  }

  return [
    pageRoute(services, {
      name: 'endSession',
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      async handle(visit) {
        const { logout, mustAsk } = await endSession(visit.params, visit, services)
        if (!mustAsk) return finish(visit, logout)
        return visit.go(addresses.url('logout', { logoutId: pendingLogout.seal(services, logout) }))
      },
    }),
    pageRoute(services, {
      name: 'logout',
      methods: ['GET', 'POST'],
      policy: anyone,
      async handle(visit) {
        const { signedIn, method, params } = visit
        const logoutId = params.optional('logoutId')
        const logout = pendingLogout.open(services, logoutId ?? '') ?? { frames: [] }
        if (!signedIn) return finish(visit, logout)
        if (method === 'POST')
          return finish(visit, await signOut(logout, signedIn.session.id, visit, services))
        const hidden = { csrf: visit.formToken(), logoutId }
        return visit.show(signOutPage(addresses, logout, { hidden, username: signedIn.user.username }))
      },
    }),
    pageRoute(services, {
      name: 'checkSession',
      methods: ['GET'],
      policy: anyone,
      handle: ({ show }) => show(checkSessionPage(cookieName(addresses, 'sessionId'))),
    }),
  ]
}
