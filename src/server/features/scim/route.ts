import { anyone } from '../../../policy/index.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { scimError } from './responses.js'

/** One route covers the whole service, so that its code is loaded only when it is first called. */
export function scimRoute(services: Services): Route {
  let loading: Promise<Route['handle']> | undefined
  return {
    name: 'scim',
    methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
    catchAll: true,
    bodyLimit: 'adminBody',
    via: 'scim',
    // A SCIM token opens nothing else, so it is checked here and is never a principal.
    policy: anyone,
    exists: () => usesOrganizations(services),
    async handle(request) {
      loading ??= import('./dispatch.js').then(({ createDispatcher }) => createDispatcher(services))
      return (await loading)(request)
    },
    fail: ({ status, description }) => scimError(status, description),
  }
}
