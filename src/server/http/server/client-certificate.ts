import type { X509Certificate } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { NodeConnection } from '../../../guard/adapter-kit/node-request-view.js'
import {
  type CertificateSource,
  presentedCertificate,
} from '../../../guard/schemes/client-certificate/presented-certificate.js'
import type { Settings } from '../../config/schema/settings.js'

/** Finds a caller's certificate: in the handshake, or in a header if the peer is a trusted proxy. */
export function callersCertificate({ mutualTls, trustProxy }: Settings) {
  const presentedBy = presentedCertificate(mutualTls?.header, trustProxy)
  return (request: CertificateSource): X509Certificate | undefined => presentedBy(request).certificate
}

/** Like `callersCertificate`, for the server's own routes. They ignore certificates unless mutual TLS is on. */
export function clientCertificate(
  settings: Settings,
): (request: IncomingMessage) => X509Certificate | undefined {
  if (!settings.mutualTls) return () => undefined
  const certificateOf = callersCertificate(settings)
  return (request) => {
    const { remoteAddress, certificate } = new NodeConnection(request)
    return certificateOf({ remoteAddress, certificate, header: (name) => request.headers[name]?.toString() })
  }
}
