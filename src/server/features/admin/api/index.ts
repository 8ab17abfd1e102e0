import { anyOf, scope } from '../../../../policy/index.js'
import { type ApiRequest, guardedRoute } from '../../../http/api-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { apiScopes } from '../operations/policies.js'

/** One route covers the whole API, so that its operations are loaded only once a caller has shown a token. */
export function adminApiRoute(services: Services): Route {
  let dispatch: ((request: ApiRequest) => Promise<HttpResponse>) | undefined
  return guardedRoute(services, {
    name: 'adminApi',
    methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
    catchAll: true,
    bodyLimit: 'adminBody',
    policy: anyOf(...apiScopes.map((name) => scope(name))),
    async handle(request) {
      dispatch ??= (await import('./dispatch.js')).createDispatcher(services)
      return dispatch(request)
    },
  })
}
