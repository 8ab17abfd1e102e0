import { anyone } from '../../../policy/index.js'
import { redirect } from '../../http/html.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { usernameOf } from '../../identity/sessions/sessions.js'
import { checkSessionRoute } from './check-session.js'
import { endSession, type Logout, pendingLogout, signOut, tryReadParams } from './end-session.js'
import { signedOutPage, signOutPage } from './pages.js'
import { stayUrlOf } from './stay-url.js'

export function logoutRoutes(services: Services): Route[] {
  const { urls } = services

  async function finish({ keepSession, cookies, go, show }: RequestContext, logout: Logout) {
    await services.oldCookies?.endAll(services, cookies)
    keepSession(undefined)
    // A step such as the terms asks for no secret, so whoever uses the browser next could finish it.
    cookies.set('pendingSignIn', undefined)
    return logout.returnTo && logout.frames.length === 0 ? go(logout.returnTo) : show(signedOutPage(logout))
  }

  /** If the body is too large or is not a form, the user still gets the sign-out page. */
  function signOutRoute(
    name: Route['name'],
    handle: (context: RequestContext) => Promise<HttpResponse>,
  ): Route {
    const route = pageRoute(services, {
      name,
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      handle,
    })
    return {
      ...route,
      fail: (failure, request) =>
        failure.status === 413 || failure.status === 415
          ? redirect(urls.url('logout'), 'POST')
          : route.fail(failure, request),
    }
  }

  return [
    signOutRoute('endSession', async (context) => {
      const { logout, mustAsk } = await endSession(context.params, context, context.services)
      if (!mustAsk) return finish(context, logout)
      return context.go(
        urls.url('logout', {
          logoutId: pendingLogout.seal(services, logout),
          ui_locales: context.texts.language,
        }),
      )
    }),
    signOutRoute('logout', async (context) => {
      const { heldSession, method, params } = context
      const [sealed = ''] = tryReadParams(params, context, 'logoutId') ?? []
      const pending = pendingLogout.open(services, sealed)
      const logoutId = pending && sealed
      const logout = pending ?? { frames: [] }
      // A cross-site form, or one from a tab whose session has ended, only leads to the confirmation page.
      if (method === 'POST' && !context.isOwnForm()) return context.go(urls.url('logout', { logoutId }))
      if (!heldSession) return finish(context, logout)
      if (method === 'POST')
        return finish(context, await signOut(logout, heldSession.id, context, context.services))
      const hidden = { csrf: context.formToken(), logoutId, ui_locales: context.texts.language }
      return context.show(
        signOutPage({
          action: urls.path('logout'),
          hidden,
          frames: logout.frames,
          username: await usernameOf(services, heldSession),
          stayUrl: await stayUrlOf(services, context, pending),
        }),
      )
    }),
    checkSessionRoute(services),
  ]
}
