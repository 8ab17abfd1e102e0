import { anyone } from '../../../policy/index.js'
import { asOAuthError } from '../../http/failure.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { isSourceOn } from '../../identity/self-registration/sources.js'

/** The registration endpoint (RFC 7591) and each client's own (RFC 7592). Their code is loaded at the first call. */
export function clientRegistrationRoutes(services: Services): Route[] {
  const { settings } = services
  const options = settings.clientRegistration
  if (!options || !isSourceOn(settings, 'registration')) return []

  let loading: Promise<Route['handle']> | undefined
  const common = {
    // Their tokens open nothing else, so they are checked here and are never a principal.
    policy: anyone,
    cors: 'anyOrigin',
    via: 'token',
    async handle(request) {
      loading ??= import('./dispatch.js').then(({ createDispatcher }) => createDispatcher(services, options))
      return (await loading)(request)
    },
    fail: asOAuthError,
  } satisfies Partial<Route>

  return [
    { ...common, name: 'clientRegistration', methods: ['POST'] },
    { ...common, name: 'clientConfiguration', methods: ['GET', 'PUT', 'DELETE'] },
  ]
}
