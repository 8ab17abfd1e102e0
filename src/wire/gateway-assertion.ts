// What the gateway's check and the guard's `gateway` scheme agree on.

export const ASSERTION_HEADER = 'x-postern-assertion'

/** RFC 8725 §3.11: no access token has this type, and nothing else has such an audience. */
export const ASSERTION_TYPE = 'gateway+jwt'
export const assertionAudience = (api: string): string => `urn:postern:gateway:${api}`

/** The one request that an assertion speaks for. */
export interface AssertedRequest {
  readonly method: string
  readonly path: string
  /** Present if the caller signed the request. Without a digest, they signed it with no body. */
  readonly body?: { readonly digest?: string | undefined } | undefined
}
