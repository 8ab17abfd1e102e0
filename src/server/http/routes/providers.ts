import type { Services } from '../../services.js'
import type { Route } from '../route.js'
import { loginsRoute } from './logins.js'
import { providerSignInRoutes } from './provider-sign-in.js'
import { providerTokenRoute } from './provider-token.js'

export const providerRoutes = (services: Services): Route[] => [
  loginsRoute(services),
  ...[...services.providers.values()].flatMap((provider) => [
    ...providerSignInRoutes(services, provider),
    providerTokenRoute(services, provider),
  ]),
]
