/** An OAuth error response. The description goes to the caller, and the message goes only to the log. */
export class OAuthError extends Error {
  override name = 'OAuthError'
  readonly code: string
  readonly description: string
  readonly status: number
  readonly headers: Readonly<Record<string, string>>

  constructor(
    code: string,
    description: string,
    more: { reason?: string; status?: number; headers?: Readonly<Record<string, string>> } = {},
  ) {
    super(more.reason ?? description)
    this.code = code
    // RFC 6749 §5.2 allows printable ASCII, without quotes or backslashes.
    this.description = description.replaceAll('"', "'").replace(/[^\x20-\x5b\x5d-\x7e]/g, '?')
    this.status = more.status ?? 400
    this.headers = more.headers ?? {}
  }
}

/** Quotes and shortens a value that the caller sent. */
export const quoted = (value: string): string => `'${value.length > 80 ? `${value.slice(0, 80)}...` : value}'`

export const invalidRequest = (description: string) => new OAuthError('invalid_request', description)
export const invalidScope = (description: string) => new OAuthError('invalid_scope', description)
export const unauthorizedClient = (description: string) => new OAuthError('unauthorized_client', description)

/** The description is always the same, so that whoever holds a stolen grant learns nothing about it. */
export const invalidGrant = (reason: string) =>
  new OAuthError('invalid_grant', 'the grant is invalid, expired, revoked or not meant for this request', {
    reason,
  })
