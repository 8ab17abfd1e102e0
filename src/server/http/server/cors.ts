import type { HttpRequest, Route } from '../route.js'
import type { Needs } from '../services.js'

type Request = Pick<HttpRequest, 'method' | 'headers'>

const exposed = 'WWW-Authenticate, Retry-After, X-Request-Id, ETag'

export const isPreflight = ({ method, headers }: Request): boolean =>
  method === 'OPTIONS' && headers['access-control-request-method'] !== undefined

/** Discovery and the keys are served through an outage, so a failed look-up only leaves the origin out. */
const isAllowed = ({ clients, changes }: Needs<'clients' | 'changes'>, origin: string) =>
  clients.hasCorsOrigin(origin, { fromMemory: !changes.isConnected() }).catch(() => false)

/** An origin that some client lists may read responses, but never with cookies. Others may only if the route says so. */
export async function corsHeaders(
  services: Needs<'clients' | 'changes'>,
  { cors }: Pick<Route, 'cors'>,
  request: Request,
): Promise<Record<string, string>> {
  const { origin } = request.headers
  // A preflight does not say which client it is for.
  const isOpen = cors === 'anyOrigin' || (cors === 'selfRegistered' && isPreflight(request))
  return origin && (isOpen || (await isAllowed(services, origin)))
    ? allowingOrigin(request)
    : { vary: 'Origin' }
}

export function allowingOrigin(request: Request): Record<string, string> {
  const { origin, 'access-control-request-headers': wanted } = request.headers
  if (!origin) return {}
  const allowed = { vary: 'Origin', 'access-control-allow-origin': origin }
  if (!isPreflight(request))
    return {
      ...allowed,
      'access-control-expose-headers':
        request.headers.dpop === undefined ? exposed : `${exposed}, DPoP-Nonce`,
    }
  return {
    ...allowed,
    'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE',
    ...(wanted && { 'access-control-allow-headers': wanted }),
  }
}
