import type { ClientRegistration } from '../../config/schema/client-registration.js'
import type { Facts } from '../../core/log.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Services } from '../../identity/services.js'
import type { Limits } from './limits.js'

/** One request to the registration endpoint, or to a client's configuration endpoint. */
export interface RegistrationContext {
  readonly services: Services
  readonly options: ClientRegistration
  readonly limits: Limits
  /** The bearer token: an initial access token for a registration, and else a registration access token. */
  readonly token: string | undefined
  readonly address: string
  /** Parses the body as JSON. */
  body(): unknown
  note(facts: Facts): void
}

/** RFC 6750 §3.1: the challenge names no error if the caller sent no token. */
export const missingToken = (kind: string, reason?: string) =>
  new OAuthError('invalid_token', `send ${kind} as a bearer token`, {
    status: 401,
    ...(reason && { reason }),
    headers: { 'www-authenticate': 'Bearer realm="postern"' },
  })

/** The description is always the same, so that nobody learns which clients or tokens exist. */
export const invalidToken = (reason: string) =>
  new OAuthError('invalid_token', 'the token is unknown, expired, revoked or used up', {
    status: 401,
    reason,
    headers: { 'www-authenticate': 'Bearer realm="postern", error="invalid_token"' },
  })
