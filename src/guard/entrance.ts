import { anyone, authenticated } from '../policy/index.js'
import { checkOptions, listOf, optional, text } from '../wire/options.js'
import { type Awaitable, andThen } from './awaitable.js'
import { type Guard, setupOf } from './guard.js'
import { publicRoutes } from './public-routes.js'
import type { Reply } from './reply.js'
import type { RequestView } from './request-view.js'
import { startVisit, type Visit } from './visit.js'

export interface ProtectOptions {
  /** The routes that need no caller, by their whole path: `/health`, `GET /assets/*`, `GET /docs/:page`. */
  readonly public?: readonly string[] | undefined
}

export interface Arrival {
  readonly visit: Visit
  /** If there is one, it is sent and no route runs. */
  readonly reply: Reply | undefined
}

/** What every adapter's `protect` does: a request needs a known caller unless its route is public. */
export function createEntrance(
  guard: Guard,
  options: ProtectOptions,
): (request: RequestView) => Awaitable<Arrival> {
  const setup = setupOf('protect', guard)
  checkOptions('protect', options, { public: optional(listOf(text, 0)) })
  const isPublic = publicRoutes(options.public ?? [])
  return (request) =>
    andThen(startVisit(setup, request), (visit) =>
      andThen(visit.decide(isPublic(request) ? anyone : authenticated), (reply) => ({ visit, reply })),
    )
}
