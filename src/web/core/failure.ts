import { problem, toResponse } from '../../guard/core/reply.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'

/** Describes a failure for the app's log. It holds no token, cookie or secret. */
export interface WebFailure {
  /** Says what the login was doing. */
  readonly during: 'sign-in' | 'renewal' | 'sign-out' | 'session' | 'proxy'
  /** Says what went wrong, in words for the operator. */
  readonly reason: string
}

/** The provider or the store is unavailable. Express, Fastify and Hono all turn this error into a 503. */
export class Outage extends Error {
  override readonly name = 'Outage'
  readonly statusCode = 503
  readonly headers = { 'retry-after': String(RETRY_PAUSE_SECONDS) }

  /** Hono calls this method. Express and Fastify read `statusCode` and `headers` instead. */
  getResponse(): Response {
    return toResponse(problem(503, Object.entries(this.headers)))
  }
}

/** The app asked for something that needs a session. Express, Fastify and Hono all turn this error into a 401. */
export class NotSignedIn extends Error {
  override readonly name = 'NotSignedIn'
  readonly statusCode = 401

  getResponse(): Response {
    return toResponse(problem(401))
  }
}

/**
 * The provider refused a request, or a message that claims to be from it is invalid. A retry would not help.
 */
export class Refusal extends Error {
  override readonly name = 'Refusal'
}

/** Escapes and shortens untrusted text, so that it is safe to log. */
export const quoted = (text: string): string => JSON.stringify(text.slice(0, 200))
