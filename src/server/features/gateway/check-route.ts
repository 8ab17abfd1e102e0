import type { HeaderList } from '../../../guard/core/reply.js'
import { anyone } from '../../../policy/index.js'
import { asProblem } from '../../http/failure.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import type { Gateway } from './index.js'

/** The route's policy is `anyone`, because the gateway itself refuses callers that are not trusted proxies. */
export function gatewayRoutes({ urls }: Services, gateway: Gateway | undefined): Route[] {
  if (!gateway) return []
  const ownPath = urls.path('gatewayCheck').toLowerCase()

  const handle: Route['handle'] = async ({ method, path, query, headers, peer, address, note }) => {
    // Envoy appends the original path and query to the check's own.
    const rest = path.toLowerCase().startsWith(ownPath) ? path.slice(ownPath.length) : ''
    const suffix = query ? `${rest}?${query}` : rest
    const reply = await gateway.check({ method, suffix, headers, peer, address }, note)
    const body = typeof reply.body === 'string' ? reply.body : undefined
    return { status: reply.status, headers: joined(reply.headers), body }
  }
  return [{ name: 'gatewayCheck', methods: ['GET'], catchAll: true, policy: anyone, handle, fail: asProblem }]
}

/** nginx passes on only the first of several `WWW-Authenticate` lines. */
function joined(headers: HeaderList): Record<string, string> {
  const all: Record<string, string> = {}
  for (const [name, value] of headers) all[name] = name in all ? `${all[name]}, ${value}` : value
  return all
}
