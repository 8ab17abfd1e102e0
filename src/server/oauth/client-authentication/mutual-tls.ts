import type { X509Certificate } from 'node:crypto'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Needs } from '../../identity/services.js'
import { type Credential, isCurrent } from './party.js'

const clientAuthUsage = '1.3.6.1.5.5.7.3.2'

/** RFC 8705 §2: a certificate that is known by its hash (§2.2), or by a name that one of our CAs vouches for (§2.1). */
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
      const isVouchedFor = services.certificateAuthorities.some(
        (authority) =>
          isCurrent(authority, now) &&
          certificate.checkIssued(authority) &&
          certificate.verify(authority.publicKey),
      )
      return isVouchedFor ? undefined : 'the certificate was not issued by a CA in mutualTls.ca'
    },
  }
}

/** RFC 4514 writes a name's parts last to first, between commas. Node gives them first to last, a line each. */
const partsOf = ({ subject = '' }: X509Certificate) => subject.split('\n').reverse()

function hasSubject(certificate: X509Certificate, name: string): boolean {
  const parts = name.match(/(?:\\.|"[^"]*"|[^,\\])+/g) ?? []
  return parts.map((part) => fromDotNet(part.trim())).join('\n') === partsOf(certificate).join('\n')
}

/** IdentityServer4's names are written by .NET, which abbreviates two types and quotes where RFC 4514 escapes. */
const fromDotNet = (part: string) =>
  part
    .replace(/^S=/, 'ST=')
    .replace(/^E=/, 'emailAddress=')
    .replace(
      /^([\w.]+=)"(.*)"$/,
      (_, type: string, value: string) => type + value.replaceAll('""', '"').replace(/[,+"\\<>;]/g, '\\$&'),
    )
