import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'
import { routePolicy } from '../core/route-policy.js'

/** Policies by name. A key that ends in `*` covers every name that begins with the rest of it. */
export type PolicyTable = Readonly<Record<string, Policy | PolicyData>>

type Entries = readonly (readonly [key: string, policy: Policy])[]

export interface PolicyLookup {
  readonly entries: Entries
  /** Gives the policies that apply, and none if the name is not listed. An exact key wins, then the longest prefix. */
  find(name: string): readonly Policy[]
}

export const policyLookup = (owner: string, table: PolicyTable = {}): PolicyLookup =>
  lookupIn(Object.entries(table).map(([key, given]) => [key, readEntry(owner, key, given)]))

/** Compares keys and names as `read` spells them. If it spells two keys alike, both policies apply. */
export function lookupIn(entries: Entries, read = (name: string) => name): PolicyLookup {
  const exact = new Map<string, Policy[]>()
  const prefixes = new Map<string, Policy[]>()
  for (const [key, policy] of entries) {
    // The star is read with its key, so that `/.*` is no dot segment. In a host, a URL parser puts a slash after it.
    const [table, name] = key.endsWith('*') ? [prefixes, read(key).replace(/\*\/?$/, '')] : [exact, read(key)]
    table.set(name, [...(table.get(name) ?? []), policy])
  }
  const longestFirst = [...prefixes].sort(([one], [other]) => other.length - one.length)
  return {
    entries,
    find(given) {
      const name = read(given)
      return exact.get(name) ?? longestFirst.find(([prefix]) => name.startsWith(prefix))?.[1] ?? []
    },
  }
}

function readEntry(owner: string, key: string, given: Policy | PolicyData): Policy {
  const place = `${owner}[${JSON.stringify(key)}]`
  // Such a key would match nothing, and a wider key with a weaker policy might then apply.
  if (/\*.|[{}]/.test(key)) throw new TypeError(`${place}: the only pattern is one * at the end`)
  return routePolicy(place, policyAt(place, given), 'Call enforce in its handler')
}

function policyAt(place: string, given: unknown): Policy {
  try {
    return policyFrom(given)
  } catch (cause) {
    throw new TypeError(`${place}: expected a policy, such as scope("notes.read")`, { cause })
  }
}
