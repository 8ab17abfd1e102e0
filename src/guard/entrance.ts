import { anyone, authenticated } from '../policy/index.js'
import { checkOptions, listOf, optional, text } from '../wire/options.js'
import { type Awaitable, andThen } from './awaitable.js'
import { type Guard, setupOf } from './guard.js'
import { publicRoutes } from './public-routes.js'
import type { Reply } from './reply.js'
import type { RequestView } from './request-view.js'
import { serveOwnRoute, startVisit, type Visit } from './visit.js'

export interface ProtectOptions {
  /** The routes that need no caller, by their whole path: `/health`, `GET /assets/*`, `GET /docs/:page`. */
  readonly public?: readonly string[] | undefined
}

/** Either a reply is sent and no route runs, or the visit goes on. */
export type Arrival = { readonly reply: Reply } | { readonly reply?: undefined; readonly visit: Visit }

/** What every adapter's `protect` does: a request needs a known caller unless its route is public. */
export function createEntrance(
  guard: Guard,
  options: ProtectOptions,
): (request: RequestView) => Awaitable<Arrival> {
  const setup = setupOf('protect', guard)
  checkOptions('protect', options, { public: optional(listOf(text, 0)) })
  const isPublic = publicRoutes(options.public ?? [])
  return (request) =>
    serveOwnRoute(setup, request)?.then((reply) => ({ reply })) ??
    andThen(startVisit(setup, request), (visit) =>
      andThen(
        visit.decide(isPublic(request) ? anyone : authenticated),
        (reply): Arrival => (reply ? { reply } : { visit }),
      ),
    )
}
