import type { OptionRule } from './options.js'

/** SPIFFE ID §2, with the path that a workload's must have (X.509-SVID §3.1). */
const SPIFFE_ID = /^spiffe:\/\/[a-z\d._-]{1,255}(?:\/(?!\.\.?(?:\/|$))[\w.-]+)+$/
/** The last label is not a number, so an address is no name. */
const DNS_NAME = /^(?:[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?\.)*(?!\d+$)[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i

export const isSpiffeId = (text: string): boolean => text.length <= 2048 && SPIFFE_ID.test(text)

export const isDnsName = (text: string): boolean => text.length <= 253 && DNS_NAME.test(text)

export const identity: OptionRule = {
  expected: 'a SPIFFE ID such as spiffe://shop.example/orders, or a DNS name without a wildcard',
  accepts: (value) => typeof value === 'string' && (isSpiffeId(value) || isDnsName(value)),
}

/** DNS names ignore case, and a SPIFFE ID's path does not. */
export const normalIdentity = (name: string): string => (isSpiffeId(name) ? name : name.toLowerCase())

/**
 * The identities among a certificate's alternative names, as Node lists them. Node quotes a name that holds a
 * comma and escapes the comma, so none can pose as two. The subject's common name is never an identity.
 */
export function identitiesIn(alternativeNames: string | undefined): string[] {
  const entries = alternativeNames?.split(', ') ?? []
  const ofType = (type: string) =>
    entries.filter((entry) => entry.startsWith(type)).map((entry) => entry.slice(type.length))

  const uris = ofType('URI:')
  // X.509-SVID §2: with several URIs, it has no SPIFFE ID at all.
  const spiffeIds = uris.length === 1 ? uris.filter(isSpiffeId) : []
  return [...spiffeIds, ...ofType('DNS:').filter(isDnsName).map(normalIdentity)]
}
