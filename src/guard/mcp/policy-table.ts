import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'
import { routePolicy } from '../core/route-policy.js'

/** Policies by name. A key that ends in `*` covers every name that begins with the rest of it. */
export type PolicyTable = Readonly<Record<string, Policy | PolicyData>>

export interface PolicyLookup {
  readonly entries: readonly (readonly [key: string, policy: Policy])[]
  /** An exact key wins, and then the longest prefix. */
  find(name: string): Policy | undefined
}

export function policyLookup(owner: string, table: PolicyTable = {}): PolicyLookup {
  const entries = Object.entries(table).map(([key, given]) => [key, readEntry(owner, key, given)] as const)
  const exact = new Map(entries)
  const prefixes = entries
    .filter(([key]) => key.endsWith('*'))
    .map(([key, policy]) => ({ prefix: key.slice(0, -1), policy }))
    .sort((one, other) => other.prefix.length - one.prefix.length)
  return {
    entries,
    find: (name) => exact.get(name) ?? prefixes.find(({ prefix }) => name.startsWith(prefix))?.policy,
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
