import { AccessDenied, anyone, authenticated } from '../../policy/index.js'
import { checkOptions, listOf, optional, text } from '../../wire/options.js'
import { type Awaitable, andThen } from '../core/awaitable.js'
import { type Guard, setupOf } from '../core/guard.js'
import type { Reply } from '../core/reply.js'
import { serveOwnRoute, startVisit, type Visit } from '../core/request-context.js'
import type { RequestView } from '../core/request-view.js'
import { isPublic, type PublicRoute, parsePublicRoute } from './public-routes.js'

export interface ProtectOptions {
  /** The routes that need no caller, by their whole path: `/health`, `GET /assets/*`, `GET /docs/:page`. */
  readonly public?: readonly string[] | undefined
}

/** Either a reply is sent and no route runs, or the visit goes on. */
export type Arrival = { readonly reply: Reply } | { readonly reply?: undefined; readonly visit: Visit }

export interface Entrance {
  readonly publicRoutes: readonly PublicRoute[]
  /** `request` is the framework's own object, by which later steps find the visit. */
  enter(request: object, view: RequestView): Awaitable<Arrival>
}

/**
 * Where a request keeps its visit. Not `principal`, which other middleware may set, and not a WeakMap, whose
 * entries cost the garbage collector as much as all the rest of guarding.
 */
const VISIT = Symbol('postern.visit')
type Visited = { [VISIT]?: Visit }

/** What every adapter's `protect` does: a request needs a known caller unless its route is public. */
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

/** The answer to what a route threw, if that is the refusal of `enforce`. */
export const replyToDenial = (request: object, error: unknown): Reply | undefined =>
  error instanceof AccessDenied ? visitOf(request)?.refuse(error.decision) : undefined
