import type { X509Certificate } from 'node:crypto'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Needs } from '../../identity/services.js'
import { type Credential, isCurrent } from './party.js'

const clientAuthUsage = '1.3.6.1.5.5.7.3.2'

/** RFC 8705 §2: a certificate matches by thumbprint (§2.2), or by subject and a trusted issuer (§2.1). */
export function mutualTls(
  { certificate }: ProtocolRequest,
  ids: readonly string[],
  services: Needs<'certificateAuthorities' | 'clock'>,
): Credential {
  return {
    ids,
    isCertificate: true,
    faultFor({ secrets }) {
      if (!certificate) return 'no secret, assertion or certificate'
      const now = services.clock()
      if (!isCurrent(certificate, now)) return 'the certificate has expired, or is not valid yet'

      const hashes = [certificate.fingerprint256, certificate.fingerprint].map((hex) =>
        hex.replaceAll(':', ''),
      )
      if (secrets.some(({ thumbprint }) => thumbprint && hashes.includes(thumbprint))) return undefined
      if (!secrets.some(({ subjectName }) => subjectName && hasSubject(certificate, subjectName))) {
        return `the certificate is not registered: ${partsOf(certificate).join(', ').slice(0, 200)}`
      }
      if (certificate.keyUsage && !certificate.keyUsage.includes(clientAuthUsage))
        return 'the certificate is not for clients'
      const hasTrustedIssuer = services.certificateAuthorities.some(
        (authority) =>
          isCurrent(authority, now) &&
          certificate.checkIssued(authority) &&
          certificate.verify(authority.publicKey),
      )
      return hasTrustedIssuer ? undefined : 'the certificate was not issued by a CA in mutualTls.ca'
    },
  }
}

/** Node lists a subject's parts first to last, one on each line. RFC 4514 writes them in reverse order. */
const partsOf = ({ subject = '' }: X509Certificate) => subject.split('\n').reverse()

function hasSubject(certificate: X509Certificate, name: string): boolean {
  const parts = name.match(/(?:\\.|"[^"]*"|[^,\\])+/g) ?? []
  return parts.map((part) => fromDotNet(part.trim())).join('\n') === partsOf(certificate).join('\n')
}

/** Converts a name part from .NET, which abbreviates two types and uses quotes where RFC 4514 escapes. */
const fromDotNet = (part: string) =>
  part
    .replace(/^S=/, 'ST=')
    .replace(/^E=/, 'emailAddress=')
    .replace(
      /^([\w.]+=)"(.*)"$/,
      (_, type: string, value: string) => type + value.replaceAll('""', '"').replace(/[,+"\\<>;]/g, '\\$&'),
    )
