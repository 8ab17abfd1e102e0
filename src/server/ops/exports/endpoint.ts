import { SetupError } from '../../core/setup-error.js'

/** An address that can be written into any proxy's config as it is. */
export interface Endpoint {
  readonly origin: string
  readonly isSecure: boolean
  /** With the port, unless that is the scheme's own. */
  readonly host: string
  /** An IPv6 address is without its brackets. */
  readonly hostname: string
  readonly port: number
  /** Without a last slash. */
  readonly path: string
}

/** Not escaped but refused: `;`, `$`, `{`, quotes and spaces are each syntax to one proxy or another. */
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
