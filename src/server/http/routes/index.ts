import type { Services } from '../../services.js'
import type { Route } from '../route.js'
import { accountRoutes } from './account.js'
import { authorizeRoutes } from './authorize.js'
import { deviceRoute } from './device.js'
import { loginRoute } from './login.js'
import { logoutRoutes } from './logout.js'
import { operationsRoutes } from './operations.js'
import { protocolRoutes } from './protocol.js'

export const allRoutes = (services: Services): Route[] => [
  ...protocolRoutes(services),
  ...authorizeRoutes(services),
  loginRoute(services),
  deviceRoute(services),
  ...logoutRoutes(services),
  ...accountRoutes(services),
  ...operationsRoutes(services),
]
