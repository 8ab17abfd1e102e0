/** Where a redirect URI leads, in the terms that a user can judge. */
export interface ReturnTarget {
  readonly kind: 'site' | 'loopback' | 'scheme'
  /** The host and any port, or an app's own scheme. It is ASCII, so a look-alike host shows as its punycode. */
  readonly name: string
}

const loopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/

export function returnTargetOf(redirectUri: string): ReturnTarget {
  const { protocol, hostname, host } = new URL(redirectUri)
  // After an app's own scheme, what looks like a host is only text, and could be anybody's.
  if (protocol !== 'https:' && protocol !== 'http:') return { kind: 'scheme', name: protocol }
  return { kind: loopback.test(hostname) ? 'loopback' : 'site', name: host }
}
