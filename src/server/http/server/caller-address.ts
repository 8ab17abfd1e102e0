import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { isIPv4, isIPv6 } from 'node:net'
import ipaddr from 'ipaddr.js'
import { trustedProxies } from '../../../guard/schemes/client-certificate/trusted-proxies.js'

/**
 * Returns a function that finds a caller's IP address. Each proxy appends the address that it was called from, so
 * the list is read from its end, and only for as long as a trusted proxy wrote it.
 */
export function callerAddress(trustProxy: readonly string[]): (request: IncomingMessage) => string {
  const isProxy = trustedProxies(trustProxy)
  return ({ socket, headers }) => {
    let address = addressIn(socket.remoteAddress ?? '') ?? ''
    if (trustProxy.length === 0) return address
    for (const hop of hopsIn(headers).toReversed()) {
      const earlier = isProxy(address) && addressIn(hop)
      // A proxy that does not know its caller writes a word such as "unknown". Then the proxy counts as the caller.
      if (!earlier) break
      address = earlier
    }
    return address
  }
}

/** Most proxies pass a caller's own `Forwarded` on unchanged, so it never counts beside `X-Forwarded-For`. */
function hopsIn({ 'x-forwarded-for': list, forwarded }: IncomingHttpHeaders): string[] {
  if (list !== undefined) return String(list).match(/[^\s,]+/g) ?? []
  return forwarded === undefined ? [] : forwardedHops(forwarded)
}

/** RFC 7239 §4. With an open quote or an escape, a caller could hide what the proxy appended. */
function forwardedHops(header: string): string[] {
  if (header.includes('\\') || header.split('"').length % 2 === 0) return []
  const elements = header.replace(/"[^"]*"/g, (quoted) => quoted.replace(/[,;]/g, ' ')).split(',')
  return elements.map((element) => /(?:^|;)\s*for=([^;\s]*)/i.exec(element)?.[1] ?? 'unknown')
}

/**
 * Reads an address without its quotes, brackets and port. Some proxies append a port to an IPv6 address without
 * brackets. If the whole still reads as an address, it is taken as one.
 */
function addressIn(written: string): string | undefined {
  if (isIPv4(written)) return written
  const hop = written.replace(/^"(.*)"$/, '$1')
  const withoutPort = hop.replace(/:(?:\d{1,5}|_[\w.-]+)$/, '').replace(/^\[(.*)\]$/, '$1')
  return canonical(hop) ?? canonical(withoutPort)
}

/** Gives an address one spelling (RFC 5952), so that the log and the audit trail can be searched for it. */
function canonical(text: string): string | undefined {
  if (isIPv4(text)) return text
  const [bare = ''] = text.split('%', 1)
  if (!isIPv6(bare) || !ipaddr.IPv6.isValid(bare)) return undefined
  return ipaddr.process(bare).toString()
}
