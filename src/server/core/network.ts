import ipaddr from 'ipaddr.js'

/** The network that limits count an IP address under. One IPv6 subscriber has a whole /64 to choose from. */
export function networkOf(ipAddress: string): string {
  // The zone, as in fe80::1%eth0.2, may hold characters that the parser refuses.
  const [bare = ''] = ipAddress.split('%', 1)
  if (!ipaddr.IPv6.isValid(bare)) return bare
  const parsed = ipaddr.IPv6.parse(bare)
  // The parser also takes the obsolete form ::1.2.3.4 for a mapped address.
  const isMapped = parsed.isIPv4MappedAddress() && /ffff/i.test(bare)
  return isMapped ? parsed.toIPv4Address().toString() : parsed.parts.slice(0, 4).join(':')
}
