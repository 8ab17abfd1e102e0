import { sharedTable } from '../../wire/runtime/copies.js'
import type { AllowMiddleware } from './allow.js'
import type { ProtectMiddleware } from './protect.js'
import { mayOpen } from './public-routes.js'

/**
 * A route of the app, and how it is guarded. Paths that a middleware answers by itself, such as static files, are not
 * listed. Calls to `enforce` are not shown.
 */
export interface ListedRoute {
  /** The method in upper case, or `ALL`. */
  readonly method: string
  readonly path: string
  /** Whether `protect` may let an anonymous request through, or does not cover the route at all. */
  readonly public: boolean
  /** The policies of its `allow` middleware, as written in code. With none it is `authenticated` or `anyone`. */
  readonly policy: string
}

/** A route as the framework lists it. */
export interface FoundRoute {
  readonly method: string
  readonly path: string
  /** The functions that run before its handler. */
  readonly steps: readonly unknown[]
}

type Part = ProtectMiddleware | Pick<AllowMiddleware<object>, 'policy'>

const parts = sharedTable<object, Part>('middleware')
/** The routes of each app whose framework does not list them itself. */
export const routesSeen = sharedTable<object, readonly FoundRoute[]>('routes')
const partOf = (step: unknown) => (typeof step === 'function' ? parts.get(step) : undefined)

/** Tags a middleware function as `protect` or `allow`, so that `listRoutes` can recognise it. */
export function tagMiddleware<Step extends object>(part: Part, step: Step): Step {
  parts.set(step, part)
  return step
}

export const isGuardMiddleware = (step: unknown): boolean => partOf(step) !== undefined

export function describeRoute({ method, path, steps }: FoundRoute): ListedRoute {
  const found = steps.flatMap((step) => partOf(step) ?? [])
  const policies = found.flatMap((part) => ('policy' in part ? String(part.policy) : []))
  const open = found.every(
    (part) => 'policy' in part || part.publicRoutes.some((route) => mayOpen(route, method, path)),
  )
  const policy = policies.length > 1 ? `allOf(${policies.join(', ')})` : policies[0]
  return { method, path, public: open, policy: policy ?? (open ? 'anyone' : 'authenticated') }
}
