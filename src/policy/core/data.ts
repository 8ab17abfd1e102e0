import { combine, tooDeep } from './combine.js'
import { warnOfUnknownOptions } from './options.js'
import { organization, organizationPermission, organizationRole } from './organization-rules.js'
import { builtPolicy, defaultMaxNesting, type Given, type Policy } from './policy.js'
import type { PolicyData } from './policy-data.js'
import { compare, listedIn } from './record-rules.js'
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
import { onlyEntry, type Value } from './value.js'

export type { PolicyData }

interface ReadOptions {
  /** The time in milliseconds, for `signedInWithin` and `'now'`. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
  /**
   * How many combinations deep the data may go, up to 256. A higher limit also holds for the policies that you build
   * from the result. Default: 32.
   */
  readonly maxNesting?: number | undefined
}

/** Policies are evaluated recursively. This limit keeps them well within the stack. */
const highestMaxNesting = 256

/**
 * Reads a policy from data, or throws an error that gives the path to the mistake. A policy that is
 * already built comes back as it is. With a type, as in `policyFrom<Article>(data)`, the compiler checks the fields.
 *
 * @example
 * policyFrom({ anyOf: [{ role: 'Admin' }, { scope: 'reports.read' }] })
 */
export function policyFrom<Needs>(policy: Policy<Needs>, options?: ReadOptions): Policy<Needs>
export function policyFrom<Item = unknown>(
  data: PolicyData<Given<Item>>,
  options?: ReadOptions,
): Policy<Given<Item>>
export function policyFrom(data: unknown, options?: ReadOptions): Policy
export function policyFrom(data: unknown, options?: ReadOptions): Policy {
  if (options) warnOfUnknownOptions('policyFrom', options, ['clock', 'maxNesting'])
  return builtPolicy(data) ?? read(data, 'policy', 0, settingsFrom(options))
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
  ['organization', (data) => organization(data as string)],
  ['organizationRole', (data) => organizationRole(...(listOf(data) as string[]))],
  ['organizationPermission', (data) => organizationPermission(...(listOf(data) as string[]))],
  ['compare', readCompare],
  ['listedIn', (data) => listedIn(data as string)],
])

const ruleNames = [...readers.keys(), 'related', 'allOf', 'anyOf', 'not'].join(', ')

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
  if (key === 'related') {
    const [name, inner] = onlyEntry(value) ?? []
    if (!name) {
      throw new TypeError(
        `${here}: expected one relation with its policy, as in { project: { owner: ownerId } }`,
      )
    }
    const part = read(inner, `${here}.${name}`, nesting + 1, settings)
    return combine({ kind: key, name, rule: part.rule }, [part], maxNesting)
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

function readCompare(data: unknown, { clock }: Settings): Policy<never> {
  if (!Array.isArray(data) || data.length !== 3) {
    throw new TypeError('expected a field, an operator and what to compare with, as in [amount, "<=", 1000]')
  }
  return compare(data[0], data[1], data[2], { clock })
}

function nameAndValues(data: unknown): [string, ...Value[]] {
  const entry = onlyEntry(data)
  // An empty list must not widen `claim` into "has the claim at all".
  if (!entry || listOf(entry[1]).length === 0) {
    throw new TypeError('expected one name with its values, as in { status: [draft, review] }')
  }
  return [entry[0], ...(listOf(entry[1]) as Value[])]
}

function listOf(data: unknown): unknown[] {
  return Array.isArray(data) ? data : [data]
}
