import { OAuthError } from '../../../core/oauth-error.js'
import { methodNotAllowed } from '../../../http/api-route.js'
import type { HttpRequest } from '../../../http/route.js'
import type { Operation } from './operation.js'

/** The operation that a request below `base` asks for, and the values of its path's parameters. */
export function route(operations: readonly Operation[], base: string, { method, path }: HttpRequest) {
  // The server's router has refused any path that cannot be decoded.
  const segments = path.replace(/\/$/, '').split('/').slice(base.split('/').length).map(decodeURIComponent)
  const atPath = operations.flatMap((operation) => {
    const values = match(operation.path, segments)
    return values ? { operation, path: values } : []
  })
  const found = atPath.find(({ operation }) => operation.method === method)
  if (found) return found

  if (atPath.length === 0)
    throw new OAuthError('invalid_request', 'there is nothing at this address', { status: 404 })
  throw methodNotAllowed(atPath.map(({ operation }) => operation.method))
}

/** Fixed parts match in any letter case, as everywhere on this server. Parameters keep theirs. */
function match(template: string, segments: readonly string[]): Record<string, string> | undefined {
  const parts = template.split('/').slice(1)
  if (parts.length !== segments.length) return undefined

  const values: Record<string, string> = {}
  for (const [place, part] of parts.entries()) {
    const segment = segments[place] ?? ''
    if (part.startsWith('{') && /^\P{Cc}+$/u.test(segment)) values[part.slice(1, -1)] = segment
    else if (part !== segment.toLowerCase()) return undefined
  }
  return values
}
