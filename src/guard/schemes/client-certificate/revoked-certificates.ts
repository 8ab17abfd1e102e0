import type { KeyObject, X509Certificate } from 'node:crypto'
import type { CertificateList, Name } from '@peculiar/asn1-x509'
import { builtin } from '../../../wire/runtime/node.js'

/** RFC 5280 §5.2.4 and §5.2.5: a CRL with either extension lists only a part of what its CA has revoked. */
const PARTIAL_LIST_EXTENSIONS = ['2.5.29.27', '2.5.29.28']
const MAX_ASN1_NODES = 1_000_000

const RSA_PSS = '1.2.840.113549.1.1.10'
/** The signature algorithms of RFC 4055, RFC 5758 and RFC 8410. RSA-PSS may use any of its hashes. */
const HASHES_BY_ALGORITHM = new Map<string, readonly (string | null)[]>([
  ['1.2.840.113549.1.1.5', ['sha1']],
  ['1.2.840.113549.1.1.11', ['sha256']],
  ['1.2.840.113549.1.1.12', ['sha384']],
  ['1.2.840.113549.1.1.13', ['sha512']],
  [RSA_PSS, ['sha256', 'sha384', 'sha512', 'sha1']],
  ['1.2.840.10045.4.1', ['sha1']],
  ['1.2.840.10045.4.3.2', ['sha256']],
  ['1.2.840.10045.4.3.3', ['sha384']],
  ['1.2.840.10045.4.3.4', ['sha512']],
  ['1.3.101.112', [null]],
  ['1.3.101.113', [null]],
])

export interface RevokedCertificates {
  /** When the CRL expires, in milliseconds since 1970. */
  readonly nextUpdate: number
  has(certificate: X509Certificate): boolean
}

const normalSerial = (hex: string) => hex.toLowerCase().replace(/^0+/, '')

/** Maps each CA to the newest complete CRL that it signed (RFC 5280 §6.3.3). Other CRLs are ignored. */
export async function readCrls(
  crls: readonly string[],
  authorities: readonly X509Certificate[],
): Promise<Map<X509Certificate, RevokedCertificates>> {
  const attempts = await Promise.all(crls.map((pem) => readCrl(pem, authorities).catch(() => [])))
  const oldestFirst = attempts.flat().sort((one, other) => one.thisUpdate - other.thisUpdate)
  return new Map(oldestFirst.map(({ authority, list }) => [authority, list]))
}

async function readCrl(pem: string, authorities: readonly X509Certificate[]) {
  // These are loaded on demand, because they are large and most guards have no CRL.
  const { AsnConvert } = await import('#peculiar/asn1-schema')
  const { Certificate, CertificateList } = await import('#peculiar/asn1-x509')

  // By default the parser gives up after some 3,000 entries.
  const berOptions = { maxNodes: MAX_ASN1_NODES }
  const der = Buffer.from(pem.replace(/-----[^-]+-----/g, ''), 'base64')
  const crl = AsnConvert.parse(der, CertificateList, { berOptions })
  const { issuer, thisUpdate, nextUpdate, crlExtensions = [], revokedCertificates = [] } = crl.tbsCertList
  if (crlExtensions.some(({ extnID }) => PARTIAL_LIST_EXTENSIONS.includes(extnID))) return []

  const serials = new Set(
    revokedCertificates.map((entry) => normalSerial(Buffer.from(entry.userCertificate).toString('hex'))),
  )
  const list: RevokedCertificates = {
    nextUpdate: nextUpdate?.getTime().getTime() ?? 0,
    has: ({ serialNumber }) => serials.has(normalSerial(serialNumber)),
  }

  return authorities
    .filter(({ raw }) => textOf(AsnConvert.parse(raw, Certificate).tbsCertificate.subject) === textOf(issuer))
    .filter(({ publicKey }) => isSignedBy(publicKey, crl))
    .map((authority) => ({ authority, list, thisUpdate: thisUpdate.getTime().getTime() }))
}

/** Names are compared as text, because one name may be encoded in several string types. */
const textOf = (name: Name): string =>
  JSON.stringify(Array.from(name, (part) => Array.from(part, ({ type, value }) => [type, String(value)])))

function isSignedBy(
  key: KeyObject,
  { tbsCertListRaw, signatureAlgorithm, signature }: CertificateList,
): boolean {
  const { constants, verify } = builtin('node:crypto')
  const { algorithm } = signatureAlgorithm
  const signer = algorithm === RSA_PSS ? { key, padding: constants.RSA_PKCS1_PSS_PADDING } : key
  return (HASHES_BY_ALGORITHM.get(algorithm) ?? []).some((hash) => {
    try {
      return tbsCertListRaw && verify(hash, new Uint8Array(tbsCertListRaw), signer, new Uint8Array(signature))
    } catch {
      // The key is of another kind than the algorithm.
      return false
    }
  })
}
