/// <reference types="node" preserve="true" />
import type { IncomingMessage } from 'node:http'
import type {} from 'hono'
import { createAllow, type RecordHolder, type RecordOptions } from '../guard/adapter-kit/allow.js'
import { createMetadataRoute, mountWatcher } from '../guard/adapter-kit/metadata-route.js'
import { NodeConnection } from '../guard/adapter-kit/node-request-view.js'
import { contextOf, createProtect, type ProtectOptions, replyToDenial } from '../guard/adapter-kit/protect.js'
import {
  describeRoute,
  isGuardMiddleware,
  type ListedRoute,
  tagMiddleware,
} from '../guard/adapter-kit/route-list.js'
import { FetchRequestView } from '../guard/core/fetch-request-view.js'
import type { Guard } from '../guard/core/guard.js'
import type { AuthInfo } from '../guard/core/protected-resource.js'
import { isAppendedHeader, problem, type Reply, toResponse } from '../guard/core/reply.js'
import type { Connection } from '../guard/core/request-view.js'
import type { RequestPolicy } from '../guard/core/route-policy.js'
import { AccessDenied, type Policy, type PolicyData, type Principal } from '../policy/index.js'

export type { ListedRoute, ProtectOptions }

declare module 'hono' {
  interface ContextVariableMap {
    /** Who is calling, as `protect` found. On a public route it may be `anonymous`. */
    principal: Principal
  }
}

/** The part of Hono's context that is used here, so that a project without Hono still compiles. */
interface HonoContext {
  readonly req: {
    readonly raw: Request
    readonly routePath?: string
    param(name: string): string | undefined
  }
  readonly env: unknown
  readonly error: Error | undefined
  get res(): Response
  set res(response: Response | undefined)
  get(name: 'principal'): Principal
  set(name: 'principal', principal: Principal): void
  header(name: string, value: string, options: { append: boolean }): void
}

type Middleware = (context: HonoContext, next: () => Promise<void>) => Promise<void>

// Hono's error handler runs before `protect` can respond, and logs any error that lacks this method as a fault.
Object.defineProperty(AccessDenied.prototype, 'getResponse', {
  configurable: true,
  value(this: AccessDenied) {
    return toResponse(problem(this.status))
  },
})

/**
 * Requires a known caller on every later route that is not listed as `public`, and sets `c.get('principal')`. The app's
 * `onError` handler is called for `AccessDenied` too, and `protect` then replaces its response with the refusal.
 *
 * @example
 * app.use(protect(guard, { public: ['/health', 'GET /assets/*'] }))
 */
export function protect(guard: Guard, options: ProtectOptions = {}): Middleware {
  const protection = createProtect(guard, options)
  const noteMount = mountWatcher(guard)
  return tagMiddleware<Middleware>(protection, async (context, next) => {
    noteMount?.((context.req.routePath ?? '/*') === '/*')
    const result = await protection.run(context, new FetchRequestView(context.req.raw, connectionOf(context)))
    if (result.reply) return respond(context, result.reply)
    context.set('principal', result.context.principal)
    await next()
    const denial = replyToDenial(context, context.error)
    if (denial) respond(context, denial)
    // The headers are added afterwards, because a handler's own `Response` would drop them.
    for (const [name, value] of result.context.headers) context.header(name, value, { append: true })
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
  return async (context, next) => {
    const reply = await serve(new FetchRequestView(context.req.raw, {}))
    return reply ? respond(context, reply) : next()
  }
}

/**
 * Gives the options that hand the caller to an MCP SDK. They are empty for an anonymous caller.
 *
 * @example
 * app.all('/mcp', allow(mcpPolicy({ tools })), (c) => handler.fetch(c.req.raw, mcpOptions(c)))
 */
export function mcpOptions(context: object): { authInfo?: AuthInfo } {
  const found = contextOf(context)
  if (!found?.resource)
    throw new Error('mcpOptions: put protect(guard) on the app, with "resourceMetadata" in its scheme')
  const authInfo = found.authInfo()
  return authInfo ? { authInfo } : {}
}

/**
 * Lets a request continue only if the policy allows its caller. If a route has several, all must pass. It never makes a
 * route public.
 *
 * @example
 * app.get('/products', allow(scope('products.read')), (c) => c.json(listFor(c.get('principal'))))
 */
export function allow(policy: Policy | PolicyData | RequestPolicy): Middleware
/**
 * Loads a record, and lets the request continue only if the policy allows its caller to access it.
 *
 * @example
 * const ownOrder = allow(owner('customerId'), { load: (c) => findOrder(c.req.param('id')), hide: true })
 * app.get('/orders/:id', ownOrder, (c) => c.json(ownOrder.recordOf(c)))
 */
export function allow<Needs, Item extends Needs, Context extends HonoContext = HonoContext>(
  policy: Policy<Needs> | PolicyData,
  options: RecordOptions<Context, Item>,
): Middleware & RecordHolder<Item>
export function allow(
  policy: Policy<never> | PolicyData | RequestPolicy,
  options?: RecordOptions<HonoContext, unknown>,
): Middleware {
  const authorization = createAllow(policy, options)
  const middleware: Middleware = async (context, next) => {
    const reply = await authorization.decide(context)
    return reply ? respond(context, reply) : next()
  }
  return tagMiddleware(authorization, Object.assign(middleware, { recordOf: authorization.recordOf }))
}

interface HonoRoute {
  readonly method: string
  readonly path: string
  readonly handler: { readonly length: number }
}

/**
 * Lists the app's routes with their policies. An `all` handler that takes `next` counts as middleware, and is left out.
 *
 * @example
 * const open = listRoutes(app).filter((route) => route.public)
 */
export function listRoutes(app: { readonly routes: readonly HonoRoute[] }): ListedRoute[] {
  const routes = app.routes.map((route) => ({ ...route, handler: unwrapped(route.handler) }))
  return routes.flatMap(({ method, path, handler }, index) => {
    // As in Hono's own list, a function that takes `next` is middleware, unless it is the last on its route.
    const isLast = routes.findLastIndex((each) => each.method === method && each.path === path) === index
    if (isGuardMiddleware(handler) || (handler.length > 1 && (method === 'ALL' || !isLast))) return []
    const before = routes
      .slice(0, index)
      .filter((each) => [method, 'ALL'].includes(each.method) && covers(each.path, path))
    return describeRoute({ method, path, steps: before.map((each) => each.handler) })
  })
}

/** `app.route` wraps the handlers of an app that has its own `onError`. */
function unwrapped(handler: HonoRoute['handler']): HonoRoute['handler'] {
  const inner = Reflect.get(handler, '__COMPOSED_HANDLER')
  return inner ? unwrapped(inner) : handler
}

const covers = (pattern: string, path: string) =>
  pattern === path || (pattern.endsWith('/*') && `${path}/`.startsWith(pattern.slice(0, -1)))

/** `@hono/node-server` exposes Node's request. Other runtimes give no details of the connection. */
function connectionOf({ env }: HonoContext): Connection {
  const incoming = (env as { incoming?: IncomingMessage } | undefined)?.incoming
  return incoming?.socket ? new NodeConnection(incoming) : {}
}

/** Keeps the headers that earlier middleware set, such as CORS headers, unless the reply replaces them. */
function respond(context: HonoContext, reply: Reply): void {
  const replaced = [
    'content-type',
    'content-length',
    'content-encoding',
    ...reply.headers.map(([name]) => name),
  ]
  const kept = [...context.res.headers].filter(([name]) => isAppendedHeader(name) || !replaced.includes(name))
  // The response is cleared first, or Hono would copy its old headers over the new ones.
  context.res = undefined
  context.res = toResponse({ ...reply, headers: [...kept, ...reply.headers] })
}
