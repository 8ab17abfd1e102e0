import { problem, toResponse } from '../../guard/core/reply.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'

/** Something that went wrong, for the app's log. It holds no token, cookie or secret. */
export interface WebFailure {
  readonly during: 'sign-in' | 'renewal' | 'sign-out' | 'session' | 'proxy'
  readonly reason: string
}

/** The provider or the store cannot answer just now. Its members make each framework answer with 503. */
export class Outage extends Error {
  override readonly name = 'Outage'
  readonly statusCode = 503
  readonly headers = { 'retry-after': String(RETRY_PAUSE_SECONDS) }

  /** For Hono, as the fields are for Express and Fastify. */
  getResponse(): Response {
    return toResponse(problem(503, Object.entries(this.headers)))
  }
}

/** The provider said no, or what came in its name is not valid. Asking again would not help. */
export class Refusal extends Error {
  override readonly name = 'Refusal'
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** A stranger's text on its way to a log: escaped, and kept short. */
export const quoted = (text: string): string => JSON.stringify(text.slice(0, 200))
