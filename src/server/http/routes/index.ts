import type { Services } from '../../services.js'
import type { Route } from '../route.js'
import { accountRoutes } from './account.js'
import { accountApiRoutes } from './account-api.js'
import { adminApiRoute } from './admin-api/index.js'
import { authorizeRoutes } from './authorize.js'
import { consoleRoute } from './console/index.js'
import { deviceRoute } from './device.js'
import { factorRoutes } from './factors.js'
import { gatewayRoutes } from './gateway.js'
import { handoffRoutes } from './handoff.js'
import { loginRoute } from './login.js'
import { logoutRoutes } from './logout.js'
import { operationsRoutes } from './operations.js'
import { protocolRoutes } from './protocol.js'
import { providerRoutes } from './providers.js'
import { registrationRoutes } from './registration.js'

export const allRoutes = (services: Services): Route[] => [
  ...protocolRoutes(services),
  ...authorizeRoutes(services),
  loginRoute(services),
  deviceRoute(services),
  ...logoutRoutes(services),
  ...accountRoutes(services),
  ...accountApiRoutes(services),
  ...registrationRoutes(services),
  ...factorRoutes(services),
  ...providerRoutes(services),
  ...handoffRoutes(services),
  adminApiRoute(services),
  ...gatewayRoutes(services),
  consoleRoute(services),
  ...operationsRoutes(services),
]
