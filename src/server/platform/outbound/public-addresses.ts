import { Resolver } from 'node:dns/promises'
import { isIP, type LookupFunction } from 'node:net'
import ipaddr from 'ipaddr.js'
import type { LookupHook } from '../../config/schema/outbound.js'

/** Azure answers its virtual machines at this address, although no registry marks it as special. */
const azureHostAddress = '168.63.129.16'

const globalUnicast = ipaddr.IPv6.parseCIDR('2000::/3')

/** Whether an IP address is an ordinary one of the internet, and in none of the special ranges (RFC 6890). */
export function isPublicAddress(address: string): boolean {
  if (!isIP(address) || address.includes('%')) return false
  const parsed = ipaddr.parse(address)
  if (parsed instanceof ipaddr.IPv4) return parsed.range() === 'unicast' && address !== azureHostAddress
  // A network with only IPv6 reaches the IPv4 address in the last four bytes (RFC 6052 §2.1).
  if (parsed.match(ipaddr.IPv6.parseCIDR('64:ff9b::/96')))
    return isPublicAddress(parsed.toByteArray().slice(12).join('.'))
  return parsed.range() === 'unicast' && parsed.match(globalUnicast)
}

/** This does not use `dns.lookup`, where a name server that stalls would hold up the threads that sign and hash. */
export async function askNameServers(hostname: string): Promise<string[]> {
  const resolver = new Resolver({ timeout: 2000, tries: 2 })
  const answers = await Promise.allSettled([resolver.resolve4(hostname), resolver.resolve6(hostname)])
  return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []))
}

/**
 * Returns the `lookup` of a socket, which connects only to the addresses that pass. The check and the connection
 * share one answer, so a name server cannot give each a different one.
 */
export function lookupOnly(passes: (address: string) => boolean, resolve: LookupHook): LookupFunction {
  async function addressesOf(hostname: string) {
    try {
      return (await resolve(hostname)).filter(passes).map((address) => ({ address, family: isIP(address) }))
    } catch {
      return []
    }
  }
  return async (hostname, { all }, callback) => {
    const found = await addressesOf(hostname)
    const [first] = found
    // An unknown name gets the same answer as a private one, so that nobody can explore the names of our network.
    if (!first) callback(new Error('its host has no public address'), [])
    else if (all) callback(null, found)
    else callback(null, first.address, first.family)
  }
}
