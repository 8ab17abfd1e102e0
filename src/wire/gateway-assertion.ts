// The server's gateway check writes this assertion, and the guard's `gateway` scheme reads it.

export const ASSERTION_HEADER = 'x-postern-assertion'

/** The assertion has its own type and audience, so it cannot pass for an access token (RFC 8725 §3.11). */
export const ASSERTION_TYPE = 'gateway+jwt'
export const assertionAudience = (api: string): string => `urn:postern:gateway:${api}`

/** The request for which an assertion is valid. */
export interface AssertedRequest {
  readonly method: string
  readonly path: string
  /** This is present if the caller signed the request. It has no digest if the signed request had no body. */
  readonly body?: { readonly digest?: string | undefined } | undefined
}
