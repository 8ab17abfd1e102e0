import type { X509Certificate } from 'node:crypto'
import { builtin } from '../runtime/node.js'

/** The thumbprint that a certificate-bound token holds in `cnf["x5t#S256"]` (RFC 8705 §3.1). */
export const certificateThumbprint = ({ raw }: X509Certificate): string =>
  builtin('node:crypto').createHash('sha256').update(raw).digest('base64url')

const ENVOY_FIELD = /^(?:By|Hash|Cert|Chain|Subject|URI|DNS)=/i

/**
 * Reads Envoy's `x-forwarded-client-cert` header. Each proxy appends one element, so only the last element
 * comes from the proxy that we trust.
 */
function fromEnvoy(header: string): string {
  // The closing quote is optional. If it were required, an unclosed quote would make the search quadratic.
  const split = (text: string, separator: string) =>
    text.match(new RegExp(`(?:[^"${separator}]|"(?:[^"\\\\]|\\\\.)*"?)+`, 'g')) ?? []
  // With an unclosed quote, a caller could hide the element that the trusted proxy appended.
  if (header.replace(/\\.|[^"]/g, '').length % 2 === 1) return ''

  const fields = split(split(header, ',').at(-1) ?? '', ';')
  const field = fields.find((each) => /^\s*(?:Cert|Chain)=/i.test(each)) ?? ''
  return field.slice(field.indexOf('=') + 1).replaceAll('"', '')
}

/**
 * Reads the client certificate from a header that a proxy forwarded. The header may hold PEM, bare base64 or
 * Envoy's fields, and may be percent-encoded ("+" is not read as a space). A chain after the first
 * certificate is ignored.
 */
export function parseCertificate(text: string): X509Certificate | undefined {
  const { X509Certificate } = builtin('node:crypto')
  try {
    const chain = ENVOY_FIELD.test(text) ? fromEnvoy(text) : text
    const [leaf = ''] = decodeURIComponent(chain).split(/,|-----END/, 1)
    return new X509Certificate(Buffer.from(leaf.replace('-----BEGIN CERTIFICATE-----', ''), 'base64'))
  } catch {
    return undefined
  }
}
