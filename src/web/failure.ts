import { RETRY_PAUSE_SECONDS } from '../wire/key-cache.js'

/** Something that went wrong, for the app's log. It holds no token, cookie or secret. */
export interface WebFailure {
  readonly during: 'sign-in' | 'renewal' | 'sign-out' | 'session' | 'proxy'
  readonly reason: string
}

/** The provider or the store cannot answer just now. Express and Fastify make a 503 of these fields. */
export class Outage extends Error {
  override readonly name = 'Outage'
  readonly statusCode = 503
  readonly headers = { 'retry-after': String(RETRY_PAUSE_SECONDS) }
}

/** The provider said no, or what came in its name is not valid. Asking again would not help. */
export class Refusal extends Error {
  override readonly name = 'Refusal'
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** A stranger's text on its way to a log: escaped, and kept short. */
export const quoted = (text: string): string => JSON.stringify(text.slice(0, 200))
