import type { X509Certificate } from 'node:crypto'

/** RFC 5280 §5.2.4 and §5.2.5: a CRL with either extension lists only a part of what its CA has revoked. */
const PARTIAL_LIST_EXTENSIONS = ['2.5.29.27', '2.5.29.28']
const MAX_ASN1_NODES = 1_000_000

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
  const x509 = await import('#peculiar/x509')
  const { AsnConvert } = await import('#peculiar/asn1-schema')
  const { CertificateList } = await import('#peculiar/asn1-x509')

  // By default the parser gives up after some 3,000 entries.
  const berOptions = { maxNodes: MAX_ASN1_NODES }
  const parsed = AsnConvert.parse(x509.PemConverter.decodeFirst(pem), CertificateList, { berOptions })
  const crl = new x509.X509Crl(parsed)
  if (crl.extensions.some(({ type }) => PARTIAL_LIST_EXTENSIONS.includes(type))) return []

  const entries = parsed.tbsCertList.revokedCertificates ?? []
  const serials = new Set(
    entries.map((entry) => normalSerial(Buffer.from(entry.userCertificate).toString('hex'))),
  )
  const list: RevokedCertificates = {
    nextUpdate: crl.nextUpdate?.getTime() ?? 0,
    has: ({ serialNumber }) => serials.has(normalSerial(serialNumber)),
  }

  const signers = []
  for (const authority of authorities) {
    const { subject, publicKey } = new x509.X509Certificate(authority.toString())
    const hasSigned = crl.issuer === subject && (await crl.verify({ publicKey }).catch(() => false))
    if (hasSigned) signers.push({ authority, list, thisUpdate: crl.thisUpdate.getTime() })
  }
  return signers
}
