/// <reference types="node" preserve="true" />

import type { IncomingMessage, ServerResponse } from 'node:http'
import { createAllow, type RecordHolder, type RecordOptions } from '../guard/adapter-kit/allow.js'
import { createMetadataRoute, mountWatcher } from '../guard/adapter-kit/metadata-route.js'
import { NodeRequestView } from '../guard/adapter-kit/node-request-view.js'
import { createProtect, type ProtectOptions, replyToDenial } from '../guard/adapter-kit/protect.js'
import {
  describeRoute,
  type FoundRoute,
  isGuardMiddleware,
  type ListedRoute,
  tagMiddleware,
} from '../guard/adapter-kit/route-list.js'
import { proceed } from '../guard/core/awaitable.js'
import type { Guard } from '../guard/core/guard.js'
import { appendHeaders, writeReply } from '../guard/core/reply.js'
import type { RequestPolicy } from '../guard/core/route-policy.js'
import { warnOfUnknownOptions } from '../policy/core/options.js'
import type { Policy, PolicyData, Principal } from '../policy/index.js'

export type { ListedRoute, ProtectOptions }

declare global {
  namespace Express {
    interface Request {
      /** Who is calling, as `protect` found. On a public route it may be `anonymous`. */
      principal: Principal
    }
  }
}

// These use Node's types instead of Express's, so that a project without Express still compiles.
type Next = (error?: unknown) => void
type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void
type RoutedRequest = IncomingMessage & Express.Request & { readonly params: Record<string, string> }

interface ExpressRequest extends IncomingMessage {
  originalUrl?: string
  baseUrl?: string
  route?: object
  app?: { use(handler: typeof answerAccessDenied): unknown }
  principal?: Principal
}

const appsWithHandler = new WeakSet<object>()

/**
 * Requires a known caller on every later route that is not listed as `public`, and sets `req.principal`.
 *
 * Put it after your CORS middleware and before any body parser. The parser can still read a body that a scheme has
 * checked. A CORS preflight to a route that needs a caller gets 204 with the headers set so far, and no handler runs.
 *
 * | pattern in `public` | opens |
 * |---|---|
 * | `/health` | that path, by any method |
 * | `GET /docs/:page` | any one segment below `/docs`, by GET and HEAD |
 * | `GET /assets/*` | everything below `/assets/`, but not `/assets` or `/assets/` |
 *
 * A pattern opens whichever route serves that path. A path is never public if it has a dot segment, an empty segment, a
 * backslash, an escape that is not UTF-8, or an encoded slash, percent sign or control character. The same holds for
 * Unicode look-alikes of those, and for a segment of only dots and spaces.
 *
 * @example
 * app.use(protect(guard, { public: ['/health', 'GET /assets/*'] }))
 */
export function protect(guard: Guard, options: ProtectOptions = {}): Middleware {
  const protection = createProtect(guard, options)
  const noteMount = mountWatcher(guard)
  return tagMiddleware<Middleware>(protection, (request: ExpressRequest, response, next) => {
    addErrorHandler(request)
    noteMount?.(!request.baseUrl && !request.route)
    const view = new NodeRequestView(request, response, request.originalUrl)
    proceed(protection.run(request, view), next, (result) => {
      if (result.reply) return writeReply(response, result.reply)
      request.principal = result.context.principal
      appendHeaders(response, result.context.headers)
      next()
    })
  })
}

/**
 * Serves the guard's `resourceMetadata`. You need it only if `protect` is mounted below a path or on single routes.
 *
 * @example
 * app.use(serveResourceMetadata(guard))
 */
export function serveResourceMetadata(guard: Guard): Middleware {
  const { serve } = createMetadataRoute(guard)
  return (request: ExpressRequest, response, next) =>
    proceed(serve(new NodeRequestView(request, response, request.originalUrl)), next, (reply) =>
      reply ? writeReply(response, reply) : next(),
    )
}

/**
 * Lets a request continue only if the policy allows its caller. If a route has several, all must pass. It never makes a
 * route public, and it is an error to use it without `protect`.
 *
 * @example
 * app.get('/products', allow(scope('products.read')), (req, res) => res.json(listFor(req.principal)))
 */
export function allow(policy: Policy | PolicyData | RequestPolicy): Middleware
/**
 * Loads a record, and lets the request continue only if the policy allows its caller to access it.
 *
 * @example
 * const ownOrder = allow(owner('customerId'), { load: (req) => findOrder(req.params.id), hide: true })
 * app.get('/orders/:id', ownOrder, (req, res) => res.json(ownOrder.recordOf(req)))
 */
export function allow<Needs, Item extends Needs, Request extends IncomingMessage = RoutedRequest>(
  policy: Policy<Needs> | PolicyData,
  options: RecordOptions<Request, Item>,
): Middleware & RecordHolder<Item>
export function allow(
  policy: Policy<never> | PolicyData | RequestPolicy,
  options?: RecordOptions<IncomingMessage, unknown>,
): Middleware {
  const authorization = createAllow(policy, options)
  const middleware: Middleware = (request, response, next) =>
    proceed(authorization.decide(request), next, (reply) => (reply ? writeReply(response, reply) : next()))
  return tagMiddleware(authorization, Object.assign(middleware, { recordOf: authorization.recordOf }))
}

/**
 * Responds to the `AccessDenied` that `enforce` throws, and passes other errors on. `protect` adds it as the last error
 * handler. Add it yourself only in front of a handler that responds to every error.
 *
 * Express 4 does not catch what an asynchronous handler throws, so there you must pass the error to `next`.
 *
 * @example
 * app.use(answerAccessDenied, showErrorPage)
 */
export function answerAccessDenied(
  error: unknown,
  request: IncomingMessage,
  response: ServerResponse,
  next: Next,
): void {
  const reply = response.headersSent ? undefined : replyToDenial(request, error)
  if (reply) writeReply(response, reply)
  else next(error)
}

/** An error handler must come after the routes, so it is added at the first request, when they all exist. */
function addErrorHandler({ app }: ExpressRequest): void {
  if (!app || appsWithHandler.has(app)) return
  appsWithHandler.add(app)
  app.use(answerAccessDenied)
}

interface Match {
  readonly path?: string
  readonly params?: Record<string, unknown>
}

/** What the routers of Express 4 and 5 have in common. */
interface Layer extends Match {
  readonly name: string
  readonly handle: { readonly stack?: readonly Layer[] }
  readonly method?: string
  readonly route?: { readonly path: unknown; readonly stack: readonly Layer[] }
  /** Returns the match. Express 4, and 5 before router 2.3, return `true` and keep the match on the layer. */
  match(path: string): Match | boolean
}

/**
 * Lists the app's routes with their policies. Express forgets the path at which a router was mounted, so `mounts` must
 * name each, as it was given to `use`. It throws if one is missing. A mounted app is listed as one route.
 *
 * @example
 * const open = listRoutes(app, { mounts: ['/api'] }).filter((route) => route.public)
 */
export function listRoutes(
  app: object,
  options: { readonly mounts?: readonly string[] } = {},
): ListedRoute[] {
  if (typeof app !== 'function' || !('listen' in app)) {
    throw new TypeError('listRoutes: expected an Express app')
  }
  warnOfUnknownOptions('listRoutes', options, ['mounts'])
  // Express 4 throws when asked for `router`.
  const router: Layer['handle'] | undefined = Reflect.get(app, 'lazyrouter' in app ? '_router' : 'router')
  return routesIn(router?.stack ?? [], options.mounts ?? []).map(describeRoute)
}

function routesIn(stack: readonly Layer[], mounts: readonly string[]): FoundRoute[] {
  return stack.flatMap((layer, index) =>
    routesOf(layer, mounts).map((route) => {
      const before = stack
        .slice(0, index)
        .filter((each) => isGuardMiddleware(each.handle) && each.match(route.path))
      return { ...route, steps: [...before.map(({ handle }) => handle), ...route.steps] }
    }),
  )
}

function routesOf(layer: Layer, mounts: readonly string[]): FoundRoute[] {
  const { route, handle, name } = layer
  if (route) {
    const paths = [route.path].flat().map((path) => (typeof path === 'string' ? path : `(${path})`))
    return [...new Set(route.stack.map(({ method }) => method))].flatMap((method) => {
      const steps = route.stack
        .filter((each) => !each.method || each.method === method)
        .map((each) => each.handle)
      const handler = steps.findLastIndex((step) => !isGuardMiddleware(step))
      if (handler === -1) return []
      return paths.map((path) => ({
        method: method?.toUpperCase() ?? 'ALL',
        path,
        steps: steps.slice(0, handler),
      }))
    })
  }
  // Express does not expose the routes of a mounted app.
  const inner =
    name === 'mounted_app' ? [{ method: 'ALL', path: '/*', steps: [] }] : routesIn(handle.stack ?? [], mounts)
  if (inner[0] === undefined) return []
  const prefixes = ['/', ...mounts].filter((mount) => isMountedAt(layer, mount))
  if (prefixes.length === 0) {
    throw new Error(
      `listRoutes: add to "mounts" the path of the router that holds ${inner[0].method} ${inner[0].path}`,
    )
  }
  return prefixes.flatMap((prefix) =>
    inner.map((each) => ({ ...each, path: trimmed(trimmed(prefix) + each.path) || '/' })),
  )
}

const trimmed = (path: string) => path.replace(/\/$/, '')

function isMountedAt(layer: Layer, mount: string): boolean {
  const match = layer.match(mount)
  if (!match) return false
  const { path = '', params = {} } = match === true ? layer : match
  const isWhole = trimmed(path) === trimmed(mount)
  return isWhole && Object.entries(params).every(([name, value]) => value === `:${name}`)
}
