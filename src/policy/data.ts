import { allOf, anyOf, not } from './combine.js'
import { maxNesting, Policy } from './policy.js'
import { anyone, authenticated, claim, client, field, owner, role, scope } from './rules.js'
import { isObject, type Value } from './value.js'

type OneOrMore<Item> = Item | readonly Item[]

/** A policy as JSON or YAML can hold it: one rule to an object. */
export type PolicyData =
  | 'anyone'
  | 'authenticated'
  | { readonly role: OneOrMore<string> }
  | { readonly scope: OneOrMore<string> }
  | { readonly client: OneOrMore<string> }
  | { readonly claim: string | Readonly<Record<string, OneOrMore<Value>>> }
  | { readonly field: Readonly<Record<string, OneOrMore<Value>>> }
  | { readonly owner: string }
  | { readonly allOf: readonly PolicyData[] }
  | { readonly anyOf: readonly PolicyData[] }
  | { readonly not: PolicyData }

/**
 * Reads a policy from data, or throws an error that gives the path to the mistake. A policy that is
 * already built comes back as it is.
 *
 * @example
 * policyFrom({ anyOf: [{ role: 'Admin' }, { scope: 'reports.read' }] })
 */
export function policyFrom<Needs>(policy: Policy<Needs>): Policy<Needs>
export function policyFrom(data: unknown): Policy
export function policyFrom(data: unknown): Policy {
  return data instanceof Policy ? data : read(data, 'policy', 0)
}

/** The builders check their own arguments, so the casts here only hand them what they will check. */
const readers = new Map<string, (data: unknown) => Policy<never>>([
  ['role', (data) => role(...(listOf(data) as string[]))],
  ['scope', (data) => scope(...(listOf(data) as string[]))],
  ['client', (data) => client(...(listOf(data) as string[]))],
  ['claim', (data) => (typeof data === 'string' ? claim(data) : claim(...nameAndValues(data)))],
  ['field', (data) => field(...nameAndValues(data))],
  ['owner', (data) => owner(data as string)],
])

const ruleNames = [...readers.keys(), 'allOf', 'anyOf', 'not'].join(', ')

function read(data: unknown, path: string, nesting: number): Policy {
  // Checked on the way down, so that data which contains itself ends here too.
  if (nesting > maxNesting) throw new RangeError(`a policy may nest at most ${maxNesting} deep`)
  if (data === 'anyone') return anyone
  if (data === 'authenticated') return authenticated

  const entry = onlyEntry(data)
  if (!entry) {
    throw new TypeError(
      `${path}: expected "anyone", "authenticated" or an object with exactly one of ${ruleNames}`,
    )
  }
  const [key, value] = entry
  const here = `${path}.${key}`
  if (key === 'not') return not(read(value, here, nesting + 1))
  if (key === 'allOf' || key === 'anyOf') {
    if (!Array.isArray(value)) throw new TypeError(`${here}: expected a list of policies`)
    const parts = Array.from(value, (part, index) => read(part, `${here}[${index}]`, nesting + 1))
    return key === 'allOf' ? allOf(...parts) : anyOf(...parts)
  }

  const reader = readers.get(key)
  if (!reader) throw new TypeError(`${here}: unknown rule. The rules are ${ruleNames}`)
  try {
    // The compiler cannot know which fields data names; each decision checks them.
    return reader(value) as Policy
  } catch (error) {
    throw error instanceof TypeError ? new TypeError(`${here}: ${error.message}`) : error
  }
}

function nameAndValues(data: unknown): [string, ...Value[]] {
  const entry = onlyEntry(data)
  // An empty list must not widen `claim` into "has the claim at all".
  if (!entry || listOf(entry[1]).length === 0) {
    throw new TypeError('expected one name with its values, as in { status: [draft, review] }')
  }
  return [entry[0], ...(listOf(entry[1]) as Value[])]
}

function onlyEntry(data: unknown): [string, unknown] | undefined {
  const entries = isObject(data) && !Array.isArray(data) ? Object.entries(data) : []
  return entries.length === 1 ? entries[0] : undefined
}

function listOf(data: unknown): unknown[] {
  return Array.isArray(data) ? data : [data]
}
