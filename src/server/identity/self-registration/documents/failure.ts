import { OAuthError } from '../../../core/oauth-error.js'

/** After a failure, a URL is left alone for this many seconds. */
export const pauseSeconds = 10

/**
 * The client's host gave no answer, or was not asked because of a limit. Every cause has the same description, so
 * that a caller cannot use our responses to explore a network.
 */
export class HostUnavailable extends OAuthError {
  constructor(reason: string, retryAfterSeconds = pauseSeconds) {
    super('temporarily_unavailable', "the client's host cannot be reached right now; try again shortly", {
      reason,
      status: 503,
      headers: { 'retry-after': String(retryAfterSeconds) },
    })
  }
}

/** The client's URL, its document or its key set breaks a rule. The default description says nothing about the host. */
export class InvalidDocument extends OAuthError {
  constructor(
    reason: string,
    description = 'client_id must be a URL that serves valid JSON in UTF-8, with status 200 and the same client_id',
  ) {
    super('invalid_client', description, { reason })
  }
}

/** The URL now serves another client's document. */
export class ClientIdMismatch extends InvalidDocument {}
