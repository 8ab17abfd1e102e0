import { anyone, authenticated } from '../../../policy/index.js'
import { accountPage } from '../../pages/account.js'
import { appsWithAccess, withdrawAccess } from '../../protocol/consent/withdrawal.js'
import type { Services } from '../../services.js'
import { pageRoute, userPageRoute } from '../page-route.js'
import type { Route } from '../route.js'

export function accountRoutes(services: Services): Route[] {
  const { addresses } = services
  return [
    pageRoute(services, {
      name: 'home',
      methods: ['GET', 'HEAD'],
      policy: anyone,
      handle: ({ go }) => go(addresses.url('account')),
    }),
    userPageRoute(services, {
      name: 'account',
      methods: ['GET', 'HEAD', 'POST'],
      policy: authenticated,
      async handle({ method, params, go, show, formToken, note }, { user }) {
        if (method !== 'POST')
          return show(
            accountPage({
              addresses,
              user,
              apps: await appsWithAccess(services, user.id),
              csrf: formToken(),
            }),
          )
        const clientId = params.required('withdraw')
        await withdrawAccess(services, user.id, clientId)
        note({ event: 'access withdrawn', sub: user.id, clientId })
        return go(addresses.url('account'))
      },
    }),
  ]
}
