import { AccessDenied, anyone, authenticated } from '../../policy/index.js'
import { checkOptions, listOf, optional, text } from '../../wire/options.js'
import { type Awaitable, andThen } from '../core/awaitable.js'
import { type Guard, setupOf } from '../core/guard.js'
import type { Reply } from '../core/reply.js'
import { authenticateRequest, type RequestContext, serveOwnRoute } from '../core/request-context.js'
import type { RequestView } from '../core/request-view.js'
import { offerAuthInfo } from './mcp-request.js'
import { isPublic, type PublicRoute, parsePublicRoute } from './public-routes.js'

/** The options of `protect`, which are the same in every framework. */
export interface ProtectOptions {
  /**
   * The routes that anonymous callers may use, as whole paths: `/health`, `GET /assets/*`, `GET /docs/:page`. A valid
   * credential still sets the principal there. If it is missing, is invalid or cannot be checked, the caller is
   * `anonymous`.
   */
  readonly public?: readonly string[] | undefined
}

/** Either `reply` is sent and no route runs, or the request continues with its context. */
export type ProtectResult =
  { readonly reply: Reply } | { readonly reply?: undefined; readonly context: RequestContext }

export interface ProtectMiddleware {
  readonly publicRoutes: readonly PublicRoute[]
  /** `request` is the framework's own object. Later middleware finds the context on it. */
  run(request: object, view: RequestView): Awaitable<ProtectResult>
}

/**
 * The key under which a request holds its context. `request.principal` is not trusted, because other middleware may set
 * it. A WeakMap would cost the garbage collector as much as all the rest of the guard's work.
 */
const CONTEXT = Symbol.for('postern.context')
type WithContext = { [CONTEXT]?: RequestContext }

/** The framework-independent part of the `protect` middleware. It requires a known caller on non-public routes. */
export function createProtect(guard: Guard, options: ProtectOptions): ProtectMiddleware {
  const setup = setupOf('protect', guard)
  checkOptions('protect', options, { public: optional(listOf(text, 0)) })
  const publicRoutes = (options.public ?? []).map((pattern) => parsePublicRoute(pattern))
  return {
    publicRoutes,
    run: (request: WithContext, view) =>
      serveOwnRoute(setup, view)?.then((reply) => ({ reply })) ??
      andThen(authenticateRequest(setup, view), (context) =>
        andThen(
          context.decide(isPublic(publicRoutes, view) ? anyone : authenticated),
          (reply): ProtectResult => {
            if (reply) return { reply }
            keepContext(request, context)
            return { context }
          },
        ),
      ),
  }
}

/** Keeps the context for the steps that follow. */
export function keepContext(request: WithContext, context: RequestContext): void {
  request[CONTEXT] = context
  if (context.resource) offerAuthInfo(request, context)
}

export const contextOf = (request: object): RequestContext | undefined => (request as WithContext)[CONTEXT]

/** Returns the reply for an `AccessDenied` that a route threw, and `undefined` for any other error. */
export const replyToDenial = (request: object, error: unknown): Reply | undefined =>
  error instanceof AccessDenied ? contextOf(request)?.refuse(error.decision) : undefined
