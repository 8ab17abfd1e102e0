import { role } from '../../../../../policy/index.js'
import { adminRole } from '../../../../config/schema/accounts.js'
import { userPageRoute } from '../../../../http/page-route.js'
import type { Route } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import type { ConsoleContext } from './context.js'

/** One route, so that one policy covers every page below it. Their code is loaded when an admin first comes. */
export const consoleRoute = (services: Services, examine: ConsoleContext['examine']): Route => ({
  ...userPageRoute(services, {
    name: 'console',
    methods: ['GET', 'HEAD', 'POST'],
    policy: role(adminRole),
    async handle(context, admin) {
      const { serveConsole } = await import('./serve.js')
      return serveConsole(services, context, admin, examine)
    },
  }),
  takesAll: true,
})
