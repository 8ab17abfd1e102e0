import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { agentsRoute } from './agents/route.js'
import { accountApiRoutes } from './api.js'
import { emailChangeRoutes } from './email-change-routes.js'
import { factorRoutes } from './factors/overview.js'
import { loginsRoute } from './logins.js'
import { managedAccountRoute } from './managed.js'
import { overviewRoutes } from './overview.js'
import { providerTokenRoute } from './provider-token.js'
import { accountSettingRoutes } from './settings.js'

export const accountRoutes = (services: Services): Route[] => [
  ...overviewRoutes(services),
  ...accountSettingRoutes(services),
  ...emailChangeRoutes(services),
  ...factorRoutes(services),
  agentsRoute(services),
  loginsRoute(services),
  managedAccountRoute(services),
  ...accountApiRoutes(services),
  providerTokenRoute(services),
]
