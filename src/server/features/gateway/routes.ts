import { isDeepStrictEqual } from 'node:util'
import { type Policy, policyFrom } from '../../../policy/index.js'
import { fits, type Path, readPath } from '../../../wire/path-patterns.js'
import type { GatewayRoute } from '../../config/schema/gateway.js'
import { SetupError } from '../../core/setup-error.js'

export interface Route {
  /** The route's position in the config, which the log shows. */
  readonly name: string
  readonly host: string | undefined
  readonly methods: readonly string[] | undefined
  readonly pattern: Path
  readonly audience: string | undefined
  readonly policy: Policy
}

export interface Target {
  readonly method: string
  /** The host is in lower case and has no port. It is `undefined` if the proxy did not send it. */
  readonly host: string | undefined
  readonly path: string
}

export const compileRoutes = (routes: readonly GatewayRoute[], clock: () => number): Route[] =>
  routes.map(({ host, methods, path, audience, policy = 'authenticated' }, index) => {
    const name = `gateway.routes[${index}]`
    const pattern = readPath(path)
    if (!pattern) throw new SetupError(`${name}.path: is not a plain path`)
    return {
      name,
      host,
      // HEAD is GET without the body (RFC 9110 §9.3.2).
      methods: methods?.includes('GET') ? [...methods, 'HEAD'] : methods,
      pattern,
      audience,
      policy: policyFrom(policy, { clock }),
    }
  })

/**
 * Returns the first route that the request matches exactly, or the reason for a refusal. The request is
 * refused if a looser reading of its path matches an earlier route with other rules, because the service may
 * read it that way.
 */
export function findRoute(routes: readonly Route[], target: Target): Route | string {
  const path = readPath(target.path)
  if (!path) return 'the path has a dot segment, an encoded slash or something else that is not plain'

  const forMethod = routes.filter(({ methods }) => methods?.includes(target.method) ?? true)
  const route = forMethod.find(
    ({ host = target.host, pattern }) => host === target.host && fits(pattern.exact, path.exact),
  )
  if (!route) return 'no route matches'

  const bypassed = forMethod
    .slice(0, forMethod.indexOf(route))
    .filter(({ host }) => !host || !target.host || host === target.host)
    .filter((earlier) => fits(earlier.pattern.loose, path.loose) || isRootOf(earlier, path, route))
    .find((earlier) => !decideAlike(earlier, route))
  return bypassed ? `the request could be taken for ${bypassed.name}, but does not match it exactly` : route
}

/** Many routers serve `/admin` from `/admin/*`, so a wider wildcard must not open it. An exact route may. */
function isRootOf({ pattern: { loose } }: Route, path: Path, chosen: Route): boolean {
  const bothOpen = loose.at(-1) === '*' && chosen.pattern.loose.at(-1) === '*'
  return bothOpen && fits(loose.slice(0, -1), path.loose)
}

const decideAlike = (one: Route, other: Route) =>
  one.audience === other.audience && isDeepStrictEqual(one.policy.rule, other.policy.rule)
