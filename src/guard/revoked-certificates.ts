import type { X509Certificate } from 'node:crypto'

/** RFC 5280 §5.2.4 and §5.2.5: a list with either holds only a part of what its CA has revoked. */
const PARTIAL_LIST_EXTENSIONS = ['2.5.29.27', '2.5.29.28']

export interface RevokedCertificates {
  /** In milliseconds. */
  readonly nextUpdate: number
  has(certificate: X509Certificate): boolean
}

const normalSerial = (hex: string) => hex.toLowerCase().replace(/^0+/, '')

/** By CA, the newest complete CRL that it has signed (RFC 5280 §6.3.3). Any other is of no use, and left out. */
export async function readCrls(
  crls: readonly string[],
  authorities: readonly X509Certificate[],
): Promise<Map<X509Certificate, RevokedCertificates>> {
  // Only now, because it is large and most guards have no CRL.
  const x509 = await import('@peculiar/x509')

  async function signedBy(authority: X509Certificate, pem: string) {
    const crl = new x509.X509Crl(pem)
    const signer = new x509.X509Certificate(authority.toString())
    const isPartial = crl.extensions.some(({ type }) => PARTIAL_LIST_EXTENSIONS.includes(type))
    if (isPartial || crl.issuer !== signer.subject || !(await crl.verify({ publicKey: signer }))) return []

    const serials = new Set(crl.entries.map(({ serialNumber }) => normalSerial(serialNumber)))
    const list: RevokedCertificates = {
      nextUpdate: crl.nextUpdate?.getTime() ?? 0,
      has: ({ serialNumber }) => serials.has(normalSerial(serialNumber)),
    }
    return [{ authority, list, thisUpdate: crl.thisUpdate.getTime() }]
  }

  const attempts = authorities.flatMap((authority) =>
    crls.map((pem) => signedBy(authority, pem).catch(() => [])),
  )
  const oldestFirst = (await Promise.all(attempts))
    .flat()
    .sort((one, other) => one.thisUpdate - other.thisUpdate)
  return new Map(oldestFirst.map(({ authority, list }) => [authority, list]))
}
