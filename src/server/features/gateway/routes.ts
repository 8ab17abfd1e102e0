import { isDeepStrictEqual } from 'node:util'
import { type Policy, policyFrom } from '../../../policy/index.js'
import { fits, type Path, readPath } from '../../../wire/path-patterns.js'
import type { GatewayRoute } from '../../config/schema/gateway.js'
import { SetupError } from '../../core/setup-error.js'

export interface Route {
  /** Its place in the config, for the log. */
  readonly name: string
  readonly host: string | undefined
  readonly methods: readonly string[] | undefined
  readonly pattern: Path
  readonly audience: string | undefined
  readonly policy: Policy
}

export interface Target {
  readonly method: string
  /** In lower case and without a port. Undefined if the proxy did not say. */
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
      // RFC 9110 §9.3.2: HEAD is GET without the body.
      methods: methods?.includes('GET') ? [...methods, 'HEAD'] : methods,
      pattern,
      audience,
      policy: policyFrom(policy, { clock }),
    }
  })

/**
 * The first route that the request matches letter for letter, or why it has none. If a looser reading would
 * reach an earlier route that decides differently, the request is refused: the service may read it that way.
 */
export function findRoute(routes: readonly Route[], target: Target): Route | string {
  const path = readPath(target.path)
  if (!path) return 'the path has a dot segment, an encoded slash or something else that is not plain'

  const forMethod = routes.filter(({ methods }) => methods?.includes(target.method) ?? true)
  const route = forMethod.find(
    ({ host = target.host, pattern }) => host === target.host && fits(pattern.exact, path.exact),
  )
  if (!route) return 'no route matches'

  const skirted = forMethod
    .slice(0, forMethod.indexOf(route))
    .filter(({ host }) => !host || !target.host || host === target.host)
    .filter((earlier) => fits(earlier.pattern.loose, path.loose) || isRootOf(earlier, path, route))
    .find((earlier) => !decideAlike(earlier, route))
  return skirted ? `the request could be taken for ${skirted.name}, but does not match it exactly` : route
}

/** Many routers serve `/admin` from `/admin/*`, so a wider wildcard must not open it. A route of its own may. */
function isRootOf({ pattern: { loose } }: Route, path: Path, chosen: Route): boolean {
  const bothOpen = loose.at(-1) === '*' && chosen.pattern.loose.at(-1) === '*'
  return bothOpen && fits(loose.slice(0, -1), path.loose)
}

const decideAlike = (one: Route, other: Route) =>
  one.audience === other.audience && isDeepStrictEqual(one.policy.rule, other.policy.rule)
