import { AccessDenied, anyone, authenticated } from '../../policy/index.js'
import { checkOptions, listOf, optional, text } from '../../wire/options.js'
import { type Awaitable, andThen } from '../core/awaitable.js'
import { type Guard, setupOf } from '../core/guard.js'
import type { Reply } from '../core/reply.js'
import { serveOwnRoute, startVisit, type Visit } from '../core/request-context.js'
import type { RequestView } from '../core/request-view.js'
import { isPublic, type PublicRoute, parsePublicRoute } from './public-routes.js'

export interface ProtectOptions {
  /** The routes that anonymous callers may use, as whole paths: `/health`, `GET /assets/*`, `GET /docs/:page`. */
  readonly public?: readonly string[] | undefined
}

/** Either `reply` is sent and no route runs, or the request continues with its context. */
export type Arrival = { readonly reply: Reply } | { readonly reply?: undefined; readonly visit: Visit }

export interface Entrance {
  readonly publicRoutes: readonly PublicRoute[]
  /** `request` is the framework's own object. Later middleware finds the context on it. */
  enter(request: object, view: RequestView): Awaitable<Arrival>
}

/**
 * The key under which a request holds its context. `request.principal` is not trusted, because other middleware may set
 * it. A WeakMap would cost the garbage collector as much as all the rest of the guard's work.
 */
const VISIT = Symbol('postern.visit')
type Visited = { [VISIT]?: Visit }

/** The framework-independent part of the `protect` middleware. It requires a known caller on non-public routes. */
export function createEntrance(guard: Guard, options: ProtectOptions): Entrance {
  const setup = setupOf('protect', guard)
  checkOptions('protect', options, { public: optional(listOf(text, 0)) })
  const publicRoutes = (options.public ?? []).map(parsePublicRoute)
  return {
    publicRoutes,
    enter: (request: Visited, view) =>
      serveOwnRoute(setup, view)?.then((reply) => ({ reply })) ??
      andThen(startVisit(setup, view), (visit) =>
        andThen(visit.decide(isPublic(publicRoutes, view) ? anyone : authenticated), (reply): Arrival => {
          if (reply) return { reply }
          request[VISIT] = visit
          return { visit }
        }),
      ),
  }
}

export const visitOf = (request: object): Visit | undefined => (request as Visited)[VISIT]

/** Returns the reply for an `AccessDenied` that a route threw, and `undefined` for any other error. */
export const replyToDenial = (request: object, error: unknown): Reply | undefined =>
  error instanceof AccessDenied ? visitOf(request)?.refuse(error.decision) : undefined
