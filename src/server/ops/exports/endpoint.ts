import { SetupError } from '../../core/setup-error.js'

/** A URL that is safe to write into any proxy's config without escaping. */
export interface Endpoint {
  readonly origin: string
  readonly isSecure: boolean
  /** The host includes the port, unless that is the scheme's default. */
  readonly host: string
  /** An IPv6 address has no brackets here. */
  readonly hostname: string
  readonly port: number
  /** The path has no trailing slash. */
  readonly path: string
}

/** Other URLs are refused rather than escaped: `;`, `$`, `{`, quotes and spaces are syntax to some proxy. */
const PLAIN_URL = /^https?:\/\/(?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?(?:\/[\w.~/-]*)?$/i

export function endpointOf(option: string, url: string): Endpoint {
  if (!PLAIN_URL.test(url) || !URL.canParse(url)) {
    throw new SetupError(`${option}: expected an http or https URL of letters, digits and . _ ~ - / alone`)
  }
  const { origin, protocol, host, hostname, port, pathname } = new URL(url)
  const isSecure = protocol === 'https:'
  return {
    origin,
    isSecure,
    host,
    hostname: hostname.replace(/[[\]]/g, ''),
    port: Number(port || (isSecure ? 443 : 80)),
    path: pathname.replace(/\/$/, ''),
  }
}

/** Where Debian and Alpine keep the public CAs. Neither nginx nor Envoy verifies a server unless told to. */
export const SYSTEM_CAS = '/etc/ssl/certs/ca-certificates.crt'
