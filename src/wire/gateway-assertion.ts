// The server's gateway check writes this assertion, and the guard's `gateway` scheme reads it.

import { builtin } from './runtime/node.js'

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

/** Returns the claim that holds the caller. It is compressed (RFC 1951) if its JSON is longer than `maxBytes`. */
export function callerClaim(caller: object, maxBytes: number): object {
  const json = Buffer.from(JSON.stringify(caller))
  if (json.length <= maxBytes) return { caller }
  return { caller_deflated: builtin('node:zlib').deflateRawSync(json).toString('base64url') }
}

/** Reads the caller in either form. Verify the signature first, because this trusts the claims' shape and size. */
export function callerIn({ caller, caller_deflated }: Readonly<Record<string, unknown>>): object {
  if (typeof caller_deflated !== 'string') return caller as object
  const { inflateRawSync } = builtin('node:zlib')
  return JSON.parse(inflateRawSync(Buffer.from(caller_deflated, 'base64url')).toString())
}
