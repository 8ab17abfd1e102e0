import type { X509Certificate } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { BlockList, isIPv6 } from 'node:net'
import { TLSSocket } from 'node:tls'
import { parseCertificate } from '../../wire/certificate.js'
import type { Settings } from '../config/schema.js'

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4')

/** Finds a request's client certificate: in the handshake, or in a header if the peer is a trusted proxy. */
export function clientCertificate({
  mutualTls,
  trustProxy,
}: Settings): (request: IncomingMessage) => X509Certificate | undefined {
  if (!mutualTls) return () => undefined
  const proxies = new BlockList()
  for (const [address = '', prefix] of trustProxy.map((range) => range.split('/'))) {
    if (prefix) proxies.addSubnet(address, Number(prefix), familyOf(address))
    else proxies.addAddress(address, familyOf(address))
  }

  return ({ socket, headers }) => {
    const peer = socket.remoteAddress
    // A proxy's own certificate is not its caller's.
    if (mutualTls.header && peer && proxies.check(peer, familyOf(peer))) {
      const forwarded = headers[mutualTls.header]
      return typeof forwarded === 'string' ? parseCertificate(forwarded) : undefined
    }
    return socket instanceof TLSSocket ? socket.getPeerX509Certificate() : undefined
  }
}
