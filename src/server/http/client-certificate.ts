import type { X509Certificate } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { BlockList, isIPv6 } from 'node:net'
import { NodeConnection } from '../../guard/node-request-view.js'
import type { RequestView } from '../../guard/request-view.js'
import { parseCertificate } from '../../wire/certificate.js'
import type { Settings } from '../config/schema.js'

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4')

type CertificateSource = Pick<RequestView, 'remoteAddress' | 'certificate' | 'header'>

/** Finds a caller's certificate: in the handshake, or in a header if the peer is a trusted proxy. */
export function callersCertificate({ mutualTls, trustProxy }: Settings) {
  const header = mutualTls?.header
  const proxies = new BlockList()
  for (const [address = '', prefix] of trustProxy.map((range) => range.split('/'))) {
    if (prefix) proxies.addSubnet(address, Number(prefix), familyOf(address))
    else proxies.addAddress(address, familyOf(address))
  }

  return (request: CertificateSource): X509Certificate | undefined => {
    const peer = request.remoteAddress
    if (!header || !peer || !proxies.check(peer, familyOf(peer))) return request.certificate
    // A proxy's own certificate is not its caller's.
    const forwarded = request.header(header)
    return forwarded ? parseCertificate(forwarded) : undefined
  }
}

/** The same for the server's own routes, which take no certificate unless mutual TLS is on. */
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
