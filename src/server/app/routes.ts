import { accountRoutes } from '../features/account/routes.js'
import { adminApiRoute } from '../features/admin/api/index.js'
import { consoleRoute } from '../features/admin/console/routes/index.js'
import { gatewayRoutes } from '../features/gateway/check-route.js'
import { healthRoutes } from '../features/health/routes.js'
import { organizationRoutes } from '../features/organizations/routes.js'
import { registrationRoutes } from '../features/registration/register.js'
import { scimRoute } from '../features/scim/route.js'
import { signInRoutes } from '../features/sign-in/routes.js'
import { assetRoutes } from '../http/assets.js'
import type { Route } from '../http/route.js'
import { authorizeRoutes } from '../oauth/authorize/routes.js'
import { clientRegistrationRoutes } from '../oauth/client-registration/routes.js'
import { deviceRoute } from '../oauth/device/routes.js'
import { protocolRoutes } from '../oauth/endpoints/routes.js'
import { handoffRoutes } from '../oauth/handoff/routes.js'
import { logoutRoutes } from '../oauth/logout/routes.js'
import type { Node } from './start.js'

export const allRoutes = ({ services, gateway }: Pick<Node, 'services' | 'gateway'>): Route[] => [
  ...protocolRoutes(services),
  ...authorizeRoutes(services),
  ...clientRegistrationRoutes(services),
  deviceRoute(services),
  ...logoutRoutes(services),
  ...handoffRoutes(services),
  ...signInRoutes(services),
  ...accountRoutes(services),
  ...organizationRoutes(services),
  ...registrationRoutes(services),
  scimRoute(services),
  adminApiRoute(services),
  consoleRoute(services, async () =>
    (await import('../ops/doctor/index.js')).examine(services, { mostClients: 1000, mostRows: 5000 }),
  ),
  ...gatewayRoutes(services, gateway),
  ...healthRoutes(services),
  ...assetRoutes(services),
]
