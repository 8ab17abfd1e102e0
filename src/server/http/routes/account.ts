import { anyone, authenticated } from '../../../policy/index.js'
import { accountPage } from '../../pages/account.js'
import { signedOutPage, signOutPage } from '../../pages/logout.js'
import type { Services } from '../../services.js'
import { pageRoute } from '../page-route.js'
import type { Route } from '../route.js'

export function accountRoutes(services: Services): Route[] {
  const { addresses, store } = services
  return [
    pageRoute(services, {
      name: 'home',
      methods: ['GET', 'HEAD'],
      policy: anyone,
      handle: (visit) => visit.go(addresses.url('account')),
    }),
    pageRoute(services, {
      name: 'account',
      methods: ['GET', 'HEAD'],
      policy: authenticated,
      handle: ({ show, go, signedIn, formToken }) =>
        signedIn
          ? show(accountPage({ addresses, user: signedIn.user, csrf: formToken() }))
          : go(addresses.url('login')),
    }),
    pageRoute(services, {
      name: 'logout',
      methods: ['GET', 'POST'],
      policy: anyone,
      async handle({ show, method, signedIn, formToken, cookies }) {
        if (signedIn && method === 'GET') return show(signOutPage({ addresses, csrf: formToken() }))
        if (signedIn) await store.sessions.end(signedIn.session.id)
        cookies.set('session', undefined)
        return show(signedOutPage({ addresses }))
      },
    }),
  ]
}
