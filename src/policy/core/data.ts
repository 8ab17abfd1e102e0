import { combine, tooDeep } from './combine.js'
import { defaultMaxNesting, Policy } from './policy.js'
import {
  anyone,
  authenticated,
  claim,
  client,
  field,
  owner,
  permission,
  role,
  scheme,
  scope,
  secondFactor,
  signedInWithin,
  tenant,
} from './rules.js'
import { isObject, type Value } from './value.js'

type OneOrMore<Item> = Item | readonly Item[]

/** A policy written as JSON or YAML. Each object holds one rule. */
export type PolicyData =
  | 'anyone'
  | 'authenticated'
  | 'secondFactor'
  | { readonly role: OneOrMore<string> }
  | { readonly scope: OneOrMore<string> }
  | { readonly client: OneOrMore<string> }
  | { readonly scheme: OneOrMore<string> }
  | { readonly permission: OneOrMore<string> }
  | { readonly signedInWithin: number }
  | { readonly secondFactor: OneOrMore<string> }
  | { readonly claim: string | Readonly<Record<string, OneOrMore<Value>>> }
  | { readonly field: Readonly<Record<string, OneOrMore<Value>>> }
  | { readonly owner: string }
  | { readonly tenant: string | Readonly<Record<string, string>> }
  | { readonly allOf: readonly PolicyData[] }
  | { readonly anyOf: readonly PolicyData[] }
  | { readonly not: PolicyData }

interface ReadOptions {
  /** The time in milliseconds, for `signedInWithin`. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
  /** How many combinations deep the data may go, up to 256. Default: 32. */
  readonly maxNesting?: number | undefined
}

/** Policies are evaluated recursively. This limit keeps them well within the stack. */
const highestMaxNesting = 256

/**
 * Reads a policy from data, or throws an error that gives the path to the mistake. A policy that is
 * already built comes back as it is.
 *
 * @example
 * policyFrom({ anyOf: [{ role: 'Admin' }, { scope: 'reports.read' }] })
 */
export function policyFrom<Needs>(policy: Policy<Needs>, options?: ReadOptions): Policy<Needs>
export function policyFrom(data: unknown, options?: ReadOptions): Policy
export function policyFrom(data: unknown, options?: ReadOptions): Policy {
  return data instanceof Policy ? data : read(data, 'policy', 0, settingsFrom(options))
}

type Settings = ReadOptions & { readonly maxNesting: number }

function settingsFrom({ clock, maxNesting = defaultMaxNesting }: ReadOptions = {}): Settings {
  if (!Number.isInteger(maxNesting) || maxNesting < 0 || maxNesting > highestMaxNesting) {
    throw new RangeError(`maxNesting must be a whole number from 0 to ${highestMaxNesting}`)
  }
  return { clock, maxNesting }
}

/** The casts are safe, because each builder validates its own arguments. */
const readers = new Map<string, (data: unknown, settings: Settings) => Policy<never>>([
  ['role', (data) => role(...(listOf(data) as string[]))],
  ['scope', (data) => scope(...(listOf(data) as string[]))],
  ['client', (data) => client(...(listOf(data) as string[]))],
  ['scheme', (data) => scheme(...(listOf(data) as string[]))],
  ['permission', (data) => permission(...(listOf(data) as string[]))],
  ['signedInWithin', (data, { clock }) => signedInWithin(data as number, { clock })],
  ['secondFactor', readSecondFactor],
  ['claim', (data) => (typeof data === 'string' ? claim(data) : claim(...nameAndValues(data)))],
  ['field', (data) => field(...nameAndValues(data))],
  ['owner', (data) => owner(data as string)],
  ['tenant', readTenant],
])

const ruleNames = [...readers.keys(), 'allOf', 'anyOf', 'not'].join(', ')

function read(data: unknown, path: string, nesting: number, settings: Settings): Policy {
  const { maxNesting } = settings
  // Checking before the recursion also stops data that contains itself.
  if (nesting > maxNesting) throw tooDeep(maxNesting)
  if (data === 'anyone') return anyone
  if (data === 'authenticated') return authenticated
  if (data === 'secondFactor') return secondFactor()

  const entry = onlyEntry(data)
  if (!entry) {
    throw new TypeError(
      `${path}: expected "anyone", "authenticated", "secondFactor" or an object with exactly one of ${ruleNames}`,
    )
  }
  const [key, value] = entry
  const here = `${path}.${key}`
  if (key === 'not') {
    const part = read(value, here, nesting + 1, settings)
    return combine({ kind: key, rule: part.rule }, [part], maxNesting)
  }
  if (key === 'allOf' || key === 'anyOf') {
    if (!Array.isArray(value)) throw new TypeError(`${here}: expected a list of policies`)
    const parts = Array.from(value, (part, index) => read(part, `${here}[${index}]`, nesting + 1, settings))
    return combine({ kind: key, rules: parts.map(({ rule }) => rule) }, parts, maxNesting)
  }

  const reader = readers.get(key)
  if (!reader) throw new TypeError(`${here}: unknown rule. The rules are ${ruleNames}`)
  try {
    // The compiler cannot know which fields the data names, so they are checked at each decision.
    return reader(value, settings) as Policy
  } catch (error) {
    throw error instanceof TypeError ? new TypeError(`${here}: ${error.message}`) : error
  }
}

function readSecondFactor(data: unknown): Policy {
  const methods = listOf(data)
  if (methods.length === 0 || methods.some((method) => typeof method !== 'string')) {
    throw new TypeError(
      'expected one or more methods. For "mfa", write the rule as the string "secondFactor"',
    )
  }
  return secondFactor(...(methods as string[]))
}

function readTenant(data: unknown): Policy<never> {
  if (typeof data === 'string') return tenant(data)
  const [name, claimType] = onlyEntry(data) ?? []
  if (name === undefined || typeof claimType !== 'string') {
    throw new TypeError('expected a field, or one field with its claim, as in { tenantId: tid }')
  }
  return tenant(name, claimType)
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
