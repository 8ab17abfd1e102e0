import { createHash, X509Certificate } from 'node:crypto'

/** RFC 8705 §3.1: what `cnf["x5t#S256"]` holds. */
export const certificateThumbprint = ({ raw }: X509Certificate): string =>
  createHash('sha256').update(raw).digest('base64url')

const ENVOY_FIELD = /^(?:By|Hash|Cert|Chain|Subject|URI|DNS)=/i

/** Envoy's `x-forwarded-client-cert`: an element for each proxy, of which only the last is the nearest one's word. */
function fromEnvoy(header: string): string {
  // An unclosed quote runs to the end. Were it a mismatch, the search would begin anew at every later quote.
  const split = (text: string, separator: string) =>
    text.match(new RegExp(`(?:[^"${separator}]|"(?:[^"\\\\]|\\\\.)*"?)+`, 'g')) ?? []
  // Then what the nearest proxy added may be inside a caller's quote.
  if (header.replace(/\\.|[^"]/g, '').length % 2 === 1) return ''

  const fields = split(split(header, ',').at(-1) ?? '', ';')
  const field = fields.find((each) => /^\s*(?:Cert|Chain)=/i.test(each)) ?? ''
  return field.slice(field.indexOf('=') + 1).replaceAll('"', '')
}

/**
 * Reads the first certificate of PEM or bare base64, percent-encoded or not, with a chain after it or not, or
 * Envoy's fields: the forms in which proxies forward one. A "+" is never a space here.
 */
export function parseCertificate(text: string): X509Certificate | undefined {
  try {
    const chain = ENVOY_FIELD.test(text) ? fromEnvoy(text) : text
    const [leaf = ''] = decodeURIComponent(chain).split(/,|-----END/, 1)
    return new X509Certificate(Buffer.from(leaf.replace('-----BEGIN CERTIFICATE-----', ''), 'base64'))
  } catch {
    return undefined
  }
}
