import type { OptionRule } from './options.js'

/** Matches a workload's SPIFFE ID, which must have a path (SPIFFE ID §2, X.509-SVID §3.1). */
const SPIFFE_ID = /^spiffe:\/\/[a-z\d._-]{1,255}(?:\/(?!\.\.?(?:\/|$))[\w.-]+)+$/
/** The last label may not be a number, so an IP address does not match. */
const DNS_NAME = /^(?:[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?\.)*(?!\d+$)[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i

export const isSpiffeId = (text: string): boolean => text.length <= 2048 && SPIFFE_ID.test(text)

export const isDnsName = (text: string): boolean => text.length <= 253 && DNS_NAME.test(text)

export const identity: OptionRule = {
  expected: 'a SPIFFE ID such as spiffe://shop.example/orders, or a DNS name without a wildcard',
  accepts: (value) => typeof value === 'string' && (isSpiffeId(value) || isDnsName(value)),
}

/** Lowercases a DNS name. A SPIFFE ID is left alone, because its path is case-sensitive. */
export const normalIdentity = (name: string): string => (isSpiffeId(name) ? name : name.toLowerCase())

/**
 * Returns the SPIFFE ID and DNS names in a certificate's `subjectAltName`. Splitting at commas is safe,
 * because Node escapes any comma inside a name. The subject's common name never counts as an identity.
 */
export function identitiesIn(alternativeNames: string | undefined): string[] {
  const entries = alternativeNames?.split(', ') ?? []
  const ofType = (type: string) =>
    entries.filter((entry) => entry.startsWith(type)).map((entry) => entry.slice(type.length))

  const uris = ofType('URI:')
  // A certificate with several URIs has no SPIFFE ID (X.509-SVID §2).
  const spiffeIds = uris.length === 1 ? uris.filter(isSpiffeId) : []
  return [...spiffeIds, ...ofType('DNS:').filter(isDnsName).map(normalIdentity)]
}
