import type { AuthInfo } from '../core/protected-resource.js'
import type { RequestContext } from '../core/request-context.js'
import type { ParsedBody } from '../core/route-policy.js'

interface NodeRequest {
  readonly readableEnded: boolean
  auth?: AuthInfo | undefined
}

/** Express extends Node's request, and Fastify wraps it. Hono's context does neither. */
function nodeRequestOf(request: object): NodeRequest | undefined {
  return [request, Reflect.get(request, 'raw')].find((each) => typeof each?.readableEnded === 'boolean')
}

/** The MCP SDKs read the caller from `auth` on Node's request. Other middleware uses that name too, and keeps it. */
export function offerAuthInfo(request: object, context: RequestContext): void {
  const raw = nodeRequestOf(request)
  const authInfo = raw && context.authInfo()
  if (authInfo) raw.auth ??= authInfo
}

/** On an MCP server's own route, the SDK must not mistake what other middleware put there for the caller. */
export function replaceAuthInfo(request: object, context: RequestContext): void {
  const raw = nodeRequestOf(request)
  if (raw) raw.auth = context.authInfo()
}

/** `body` alone proves nothing, because Express 4 sets it to `{}` even if it leaves the stream for the SDK to read. */
export function parsedBodyOf(request: object): ParsedBody | undefined {
  return 'body' in request && nodeRequestOf(request)?.readableEnded ? { value: request.body } : undefined
}
