import { STATUS_CODES } from 'node:http'
import { messageOf } from '../../wire/error-message.js'
import { InvalidInput } from '../core/invalid-input.js'
import { OAuthError } from '../core/oauth-error.js'
import { Unavailable } from '../core/unavailable.js'
import type { Guidance } from '../ui/error.js'
import { GuidedError } from './guidance.js'
import { type HttpRequest, type HttpResponse, json, noCache } from './route.js'

/** Anything that went wrong. `description` goes to the caller, and `reason` only to the operator. */
export interface Failure {
  readonly status: number
  readonly code: string
  readonly description: string
  readonly reason: string
  readonly headers: Readonly<Record<string, string>>
  /** Only an error page shows this. */
  readonly guidance?: Guidance
}

export const badRequest = (status: number, description: string, headers = {}): Failure => ({
  status,
  code: 'invalid_request',
  description,
  reason: description,
  headers,
})

export function methodNotAllowed(methods: readonly string[]): OAuthError {
  const allow = methods.join(', ')
  return new OAuthError('invalid_request', `this address takes only ${allow}`, {
    status: 405,
    headers: { allow },
  })
}

export function requireMethod({ method }: Pick<HttpRequest, 'method'>, methods: readonly string[]): void {
  if (!methods.includes(method)) throw methodNotAllowed(methods)
}

export function failureFrom(error: unknown, bodyLimit: number, setting = 'body'): Failure {
  const reason = messageOf(error)
  if (error instanceof OAuthError) {
    const { status, code, description, headers } = error
    return {
      status,
      code,
      description,
      reason,
      headers,
      ...(error instanceof GuidedError && { guidance: error.guidance }),
    }
  }
  // No form caught this error. That happens when, say, the user is deleted during their request.
  if (error instanceof InvalidInput) return badRequest(400, reason)
  if (error instanceof Unavailable) {
    const description = 'the server cannot answer right now; try again shortly'
    return {
      status: 503,
      code: 'temporarily_unavailable',
      description,
      reason,
      headers: { 'retry-after': String(error.retryAfterSeconds) },
    }
  }
  // Fastify sets `statusCode` on the errors that it raises while it reads a request.
  const { statusCode = 500 }: { statusCode?: number } = Object(error)
  if (statusCode === 413)
    return badRequest(413, `the body is larger than ${bodyLimit} bytes (limits.${setting})`)
  if (statusCode < 500) return badRequest(statusCode, 'the request cannot be read')
  const stack = error instanceof Error ? (error.stack ?? reason) : reason
  return {
    status: 500,
    code: 'server_error',
    description: 'the server made a mistake',
    reason: stack,
    headers: {},
  }
}

/** An OAuth error response (RFC 6749 §5.2). The request id lets an operator find the reason. */
export const asOAuthError = ({ status, code, description }: Failure, { id }: HttpRequest): HttpResponse =>
  json(status, { error: code, error_description: description, request_id: id })

/** A problem details response (RFC 9457). */
export const asProblem = (
  { status, description }: Failure,
  { id: requestId }: Partial<Pick<HttpRequest, 'id'>>,
): HttpResponse =>
  json(
    status,
    { title: STATUS_CODES[status], status, detail: description, requestId },
    { ...noCache, 'content-type': 'application/problem+json' },
  )
