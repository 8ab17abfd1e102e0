import { createHash, X509Certificate } from 'node:crypto'

/** RFC 8705 §3.1: what `cnf["x5t#S256"]` holds. */
export const certificateThumbprint = ({ raw }: X509Certificate): string =>
  createHash('sha256').update(raw).digest('base64url')

/**
 * Reads the first certificate of PEM or bare base64, percent-encoded or not, with a chain after it or not:
 * the forms in which proxies forward one. A "+" is never a space here.
 */
export function parseCertificate(text: string): X509Certificate | undefined {
  try {
    const [leaf = ''] = decodeURIComponent(text).split(/,|-----END/, 1)
    return new X509Certificate(Buffer.from(leaf.replace('-----BEGIN CERTIFICATE-----', ''), 'base64'))
  } catch {
    return undefined
  }
}
