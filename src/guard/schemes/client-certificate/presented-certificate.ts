import type { X509Certificate } from 'node:crypto'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import type { RequestView } from '../../core/request-view.js'
import { trustedProxies } from './trusted-proxies.js'

/** Caddy sends its placeholder unfilled if the caller has no certificate. */
const NO_CERTIFICATE = /^\{http\.request\.tls\.client\.\w+\}$/

export type CertificateSource = Pick<RequestView, 'remoteAddress' | 'certificate' | 'header'>

interface Presented {
  readonly certificate: X509Certificate | undefined
  /** Why the certificate header was rejected. */
  readonly fault?: string
}

/** Finds a caller's certificate: in the handshake, or in `header` if the peer is a trusted proxy. */
export function presentedCertificate(
  header: string | undefined,
  trustProxy: readonly string[],
): (request: CertificateSource) => Presented {
  if (!header) return ({ certificate }) => ({ certificate })
  const isProxy = trustedProxies(trustProxy)

  return (request) => {
    const peer = request.remoteAddress
    const forwarded = request.header(header)
    if (!isProxy(peer)) {
      const fault = `${header} came from ${peer ?? 'an unknown IP address'}, which is not in "trustProxy"`
      return { certificate: request.certificate, ...(forwarded && { fault }) }
    }

    // A proxy's own certificate is not its caller's.
    if (!forwarded || NO_CERTIFICATE.test(forwarded)) return { certificate: undefined }
    const certificate = parseCertificate(forwarded)
    return certificate ? { certificate } : { certificate, fault: `${header} holds no readable certificate` }
  }
}
