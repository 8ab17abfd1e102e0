import { builtin } from '../../../wire/runtime/node.js'

/** Validates an IP address or range, and returns what is wrong with it. */
export function rangeFault(range: string): string | undefined {
  const [, ip = '', prefix] = /^([^/%]+)(?:\/(\d+))?$/.exec(range) ?? []
  const version = builtin('node:net').isIP(ip)
  if (version === 0 || Number(prefix) > (version === 4 ? 32 : 128)) {
    return 'expected an IP address or a range such as 10.0.0.0/8'
  }
  return Number(prefix) === 0 ? 'would let anyone forge their address. Name only your proxies' : undefined
}

const familyOf = (ip: string) => (builtin('node:net').isIPv6(ip) ? 'ipv6' : 'ipv4')

/** Tells whether a connection comes from one of these proxies. Each range must have passed `rangeFault`. */
export function trustedProxies(ranges: readonly string[]): (peer: string | undefined) => boolean {
  const { BlockList } = builtin('node:net')
  const proxies = new BlockList()
  for (const [ip = '', prefix] of ranges.map((range) => range.split('/'))) {
    if (prefix) proxies.addSubnet(ip, Number(prefix), familyOf(ip))
    else proxies.addAddress(ip, familyOf(ip))
  }
  return (peer) => peer !== undefined && proxies.check(peer, familyOf(peer))
}
