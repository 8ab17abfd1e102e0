import { anyOf, scope } from '../../../../policy/index.js'
import { guardedRoute } from '../../../http/api-route.js'
import type { Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'

/** One route for all below its path, so that nothing more is loaded until a caller has shown a token. */
export const adminApiRoute = (services: Services): Route =>
  guardedRoute(services, {
    name: 'adminApi',
    methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
    takesAll: true,
    bodyLimit: 'adminBody',
    policy: anyOf(scope('postern.admin'), scope('postern.users.read')),
    handle: async (call) => (await import('./dispatch.js')).dispatch(services, call),
  })
