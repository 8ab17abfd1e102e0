import type { Registry } from '../identity/clients/registry.js'
import type { HttpRequest } from './route.js'

type Request = Pick<HttpRequest, 'method' | 'headers'>

export const isPreflight = ({ method, headers }: Request): boolean =>
  method === 'OPTIONS' && headers['access-control-request-method'] !== undefined

/** An origin that some client lists may read responses, but never with cookies. Other origins may not. */
export function corsHeaders({ corsOrigins }: Registry, request: Request): Record<string, string> {
  const { origin, 'access-control-request-headers': wanted } = request.headers
  if (!origin || !corsOrigins.has(origin.toLowerCase())) return { vary: 'Origin' }
  const allowed = { vary: 'Origin', 'access-control-allow-origin': origin }
  if (!isPreflight(request))
    return {
      ...allowed,
      'access-control-expose-headers': 'WWW-Authenticate, Retry-After, X-Request-Id, ETag',
    }
  return {
    ...allowed,
    'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE',
    ...(wanted && { 'access-control-allow-headers': wanted }),
  }
}
