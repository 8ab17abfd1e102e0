import type { X509Certificate } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { builtin } from '../../../wire/runtime/node.js'
import { pemBlocks } from '../../../wire/tls/pem.js'
import type { Refused, Unavailable } from '../../core/scheme.js'
import { refuse } from '../../services/callers.js'
import { quote } from '../../tokens/access-token.js'
import { type RevokedCertificates, readCrls } from './revoked-certificates.js'

const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2'

export interface CertificateTrust {
  /** Returns what is wrong with a caller's certificate, or `undefined` if it is valid and from a trusted CA. */
  check(certificate: X509Certificate, now: number): Promise<Refused | Unavailable | undefined>
  /** Whether the CRLs, if there are any, are usable and current. */
  isReady(now: number): Promise<boolean>
}

/**
 * Checks the certificate on every request, because the TLS server may accept anyone, a proxy may trust other CAs, and a
 * connection can outlast a revocation. `cas` and `crls` are PEM texts.
 */
export function createCertificateTrust(
  owner: string,
  cas: readonly string[],
  crls: readonly string[],
): CertificateTrust {
  const authorities = cas
    .flatMap((text) => pemBlocks(`${owner}: "ca"`, text, 'CERTIFICATE'))
    .map((pem) => readAuthority(owner, pem))
  const crlBlocks = crls.flatMap((text) => pemBlocks(`${owner}: "crl"`, text, 'X509 CRL'))
  const lists = crls.length > 0 ? readCrls(crlBlocks, authorities) : undefined
  const issuers = new LRUCache<string, X509Certificate[]>({ max: 1000 })

  /** A certificate has several issuers if its CA's certificate was renewed with the same key. */
  function issuersOf(certificate: X509Certificate): X509Certificate[] {
    const found =
      issuers.get(certificate.fingerprint256) ??
      authorities.filter(
        (authority) => certificate.checkIssued(authority) && certificate.verify(authority.publicKey),
      )
    if (found.length > 0) issuers.set(certificate.fingerprint256, found)
    return found
  }

  /** If an intermediate CA is on its parent's CRL, every certificate that it issued counts as revoked. */
  function isRevoked(
    certificate: X509Certificate,
    byCa: Lists,
    below: readonly X509Certificate[] = [],
  ): boolean {
    return issuersOf(certificate).some(
      (issuer) =>
        byCa.get(issuer)?.has(certificate) ||
        (!below.includes(issuer) && isRevoked(issuer, byCa, [...below, issuer])),
    )
  }

  return {
    async check(certificate, now) {
      const named = `certificate ${certificate.serialNumber}`
      const candidates = issuersOf(certificate)
      if (candidates.length === 0)
        return refuse(`${named} is signed by no CA in "ca". It names ${quote(certificate.issuer)}`)
      const issuer = candidates.find((each) => !periodFault(each, now))
      if (!issuer) return refuse(`${named} is by a CA whose own certificate has expired or is not valid yet`)

      const fault = periodFault(certificate, now) ?? usageFault(certificate)
      if (fault) return refuse(`${named} ${fault}`)

      const byCa = await lists
      if (!byCa) return undefined
      return isRevoked(certificate, byCa)
        ? refuse(`${named} is revoked`)
        : staleness(issuer, byCa.get(issuer), now)
    },
    async isReady(now) {
      const byCa = await lists
      return !byCa || (byCa.size > 0 && [...byCa.values()].every(({ nextUpdate }) => now <= nextUpdate))
    },
  }
}

type Lists = ReadonlyMap<X509Certificate, RevokedCertificates>

function readAuthority(owner: string, pem: string): X509Certificate {
  const { X509Certificate } = builtin('node:crypto')
  let certificate: X509Certificate
  try {
    certificate = new X509Certificate(pem)
  } catch {
    throw new TypeError(`${owner}: "ca" holds a damaged certificate`)
  }
  if (!certificate.ca)
    throw new TypeError(`${owner}: "ca" holds ${quote(certificate.subject)}, which is not a CA`)
  return certificate
}

function periodFault({ validFrom, validTo }: X509Certificate, now: number): string | undefined {
  // The comparison is negated so that an unreadable date fails.
  if (!(now >= Date.parse(validFrom))) return 'is not valid yet; check the clocks'
  return now <= Date.parse(validTo) ? undefined : `expired on ${validTo}`
}

/** Checks the extended key usage (RFC 5280 §4.2.1.12), which Node calls `keyUsage`. */
function usageFault({ ca, keyUsage }: X509Certificate): string | undefined {
  if (ca) return "is a CA's own"
  return keyUsage && !keyUsage.includes(CLIENT_AUTH) ? 'is not for client authentication' : undefined
}

/** Without a current CRL the status is unknown. That is not the caller's fault, so the result is 503. */
function staleness(
  issuer: X509Certificate,
  list: RevokedCertificates | undefined,
  now: number,
): Unavailable | undefined {
  if (list && now <= list.nextUpdate) return undefined
  const reason = list
    ? `the CRL of ${quote(issuer.subject)} ran out at ${new Date(list.nextUpdate).toISOString()}`
    : `"crl" holds no complete list that ${quote(issuer.subject)} has signed`
  return { state: 'unavailable', reason, retryAfterSeconds: 5 }
}
