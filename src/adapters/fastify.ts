import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { createAllow, type RecordHolder, type RecordOptions } from '../guard/adapter-kit/allow.js'
import { appendFastifyHeaders, sendFastifyReply } from '../guard/adapter-kit/fastify-reply.js'
import { type MetadataRoute, metadataRoute } from '../guard/adapter-kit/metadata-route.js'
import { NodeRequestView } from '../guard/adapter-kit/node-request-view.js'
import { createProtect, type ProtectOptions, replyToDenial } from '../guard/adapter-kit/protect.js'
import {
  describeRoute,
  type FoundRoute,
  type ListedRoute,
  routesSeen,
  tagMiddleware,
} from '../guard/adapter-kit/route-list.js'
import { proceed } from '../guard/core/awaitable.js'
import type { Guard } from '../guard/core/guard.js'
import type { RequestPolicy } from '../guard/core/route-policy.js'
import type { Policy, PolicyData, Principal } from '../policy/index.js'

export type { ListedRoute, ProtectOptions }

declare module 'fastify' {
  interface FastifyRequest {
    /** Who is calling, as `protect` found. On a public route it may be `anonymous`. */
    principal: Principal
  }
}

type Done = (error?: Error) => void
type Hook = (request: FastifyRequest, response: FastifyReply, done: Done) => void
/** The types are loose, so that the hook fits any route and does not affect its inferred types. */
type RouteHook = (request: object, response: object, done: Done) => void
type RoutedRequest = FastifyRequest<{ Params: Record<string, string> }>

/**
 * Requires a known caller on every route that is not listed as `public`, and sets `request.principal`. Await its
 * registration before you add routes. Earlier routes are protected too, but `listRoutes` misses them, and their
 * `AccessDenied` goes to the app's error handler.
 *
 * @example
 * await app.register(protect(guard, { public: ['/health', 'GET /assets/*'] }))
 */
export function protect(guard: Guard, options: ProtectOptions = {}): FastifyPluginAsync {
  const protection = createProtect(guard, options)
  const metadata = metadataRoute('protect', guard)
  const onRequest = tagMiddleware<Hook>(protection, (request, response, done) => {
    const view = new NodeRequestView(request.raw, response.raw, request.originalUrl)
    proceed(protection.run(request, view), done, (result) => {
      if (result.reply) return sendFastifyReply(response, result.reply)
      request.principal = result.context.principal
      appendFastifyHeaders(response, result.context.headers)
      done()
    })
  })

  async function postern(app: FastifyInstance): Promise<void> {
    if (metadata) addMetadataRoutes(app, metadata)
    const routes: FoundRoute[] = []
    routesSeen.set(app, routes)
    if (!app.hasRequestDecorator('principal')) app.decorateRequest('principal')
    app.addHook('onRequest', onRequest)
    app.addHook('onRoute', (route) => {
      answerAccessDenied(route)
      const steps = [onRequest, route.onRequest, route.preValidation, route.preHandler].flat()
      for (const method of [route.method].flat()) routes.push({ method, path: route.url, steps })
    })
  }
  // Fastify would otherwise keep the hooks inside the plugin, where they guard nothing.
  return Object.assign(postern, { [Symbol.for('skip-override')]: true })
}

/**
 * A hook that lets a request continue only if the policy allows its caller. If a route has several, all must pass. It
 * never makes a route public.
 *
 * @example
 * app.get('/products', { onRequest: allow(scope('products.read')) }, (request) => listFor(request.principal))
 */
export function allow(policy: Policy | PolicyData | RequestPolicy): RouteHook
/**
 * A hook that loads a record, and lets the request continue only if the policy allows its caller to access it. Use it
 * as `onRequest`, or as `preHandler` if `load` needs the parsed body.
 *
 * @example
 * const ownOrder = allow(owner('customerId'), { load: (request) => findOrder(request.params.id), hide: true })
 * app.get('/orders/:id', { preHandler: ownOrder }, (request) => ownOrder.recordOf(request))
 */
export function allow<Needs, Item extends Needs, Request extends FastifyRequest = RoutedRequest>(
  policy: Policy<Needs> | PolicyData,
  options: RecordOptions<Request, Item>,
): RouteHook & RecordHolder<Item>
export function allow(
  policy: Policy<never> | PolicyData | RequestPolicy,
  options?: RecordOptions<FastifyRequest, unknown>,
): Hook {
  const authorization = createAllow(policy, options)
  const hook: Hook = (request, response, done) =>
    proceed(authorization.decide(request), done, (reply) =>
      reply ? sendFastifyReply(response, reply) : done(),
    )
  return tagMiddleware(authorization, Object.assign(hook, { recordOf: authorization.recordOf }))
}

/**
 * Lists the routes that were added after `protect` and within its plugin, with the `allow` hooks in their own options.
 * Call it once the app is ready.
 *
 * @example
 * const open = listRoutes(app).filter((route) => route.public)
 */
export function listRoutes(app: object): ListedRoute[] {
  const routes = routesSeen.get(app)
  // An empty list would pass any test that looks for open routes.
  if (!routes?.length) {
    throw new TypeError('listRoutes: add the routes to this app after `await app.register(protect(guard))`')
  }
  return routes.map(describeRoute)
}

/** Inside a plugin, a hook runs only for that plugin's routes. So the metadata gets routes, outside any prefix. */
function addMetadataRoutes(plugin: FastifyInstance, metadata: MetadataRoute): void {
  let app = plugin
  // Each plugin's instance inherits from that of its parent.
  while (app.prefix !== '') app = Object.getPrototypeOf(app)
  for (const path of metadata.paths) {
    const url = decodeURI(path).replaceAll(':', '::')
    if (app.hasRoute({ method: 'GET', url })) continue
    app.all(url, async (request, response) => {
      const reply = await metadata.serve(new NodeRequestView(request.raw, response.raw, request.originalUrl))
      if (reply) sendFastifyReply(response, reply)
      else response.callNotFound()
      return response
    })
  }
}

/** The handler is set per route, so the app can still use `setErrorHandler`. Other errors are passed on to it. */
function answerAccessDenied(route: RouteOptions): void {
  const own = route.errorHandler
  route.errorHandler = function (error, request, response) {
    const reply = replyToDenial(request, error)
    if (reply) return sendFastifyReply(response, reply)
    return own ? own.call(this, error, request, response) : Promise.reject(error)
  }
}
