import { Resolver } from 'node:dns/promises'

const noRecord = new Set(['ENODATA', 'ENOTFOUND'])

/**
 * Returns a name's TXT records, or undefined if DNS gave no answer. It asks `servers`, or else the system's. Unlike
 * `dns.lookup`, this takes no thread of the pool, so a slow name delays nothing else.
 */
export async function txtRecords(name: string, servers: readonly string[]): Promise<string[] | undefined> {
  const resolver = new Resolver({ timeout: 2000, tries: 2 })
  if (servers.length > 0) resolver.setServers(servers)
  try {
    // A long value comes in several strings (RFC 1035 §3.3.14).
    return (await resolver.resolveTxt(name)).map((parts) => parts.join(''))
  } catch (error) {
    return noRecord.has(Object(error).code) ? [] : undefined
  }
}
