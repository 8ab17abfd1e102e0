import { role } from '../../../../policy/index.js'
import { adminRole } from '../../../config/accounts.js'
import type { Services } from '../../../services.js'
import { userPageRoute } from '../../page-route.js'
import type { Route } from '../../route.js'

/** One route, so that one policy covers every page below it. Their code is loaded when an admin first comes. */
export const consoleRoute = (services: Services): Route => ({
  ...userPageRoute(services, {
    name: 'console',
    methods: ['GET', 'HEAD', 'POST'],
    policy: role(adminRole),
    async handle(visit, admin) {
      const { serveConsole } = await import('./serve.js')
      return serveConsole(services, visit, admin)
    },
  }),
  takesAll: true,
})
