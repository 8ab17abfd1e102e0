import type { Read } from './reads.js'
import { print, type Rule } from './rule.js'
import { isObject } from './value.js'

export const defaultMaxNesting = 32

/** Facts about a rule tree. They are computed once, when the policy is built. */
interface Outline {
  /** The record's own fields that are tested for equality. */
  readonly fields: readonly string[]
  /** Whatever else is read: comparisons, lists, relations and the fields of related records. */
  readonly reads: readonly Read[]
  readonly needsRecord: boolean
  /** Whether some branch holds `anyone`. */
  readonly admitsAnonymous: boolean
  readonly hasChecks: boolean
  /** How many combinations deep the tree goes. */
  readonly nesting: number
  /** The nesting limit. A policy inherits the highest limit among its parts. */
  readonly maxNesting: number
}

interface Thawed {
  readonly rule: Rule
  readonly outline: Outline
}

/** The compiler does not infer a type from here. This is `NoInfer`, for compilers that lack it. */
export type Given<Type> = [Type][Type extends unknown ? 0 : never]

/** Every installed copy of postern knows a policy by this key. */
const THAWED = Symbol.for('postern.policy')
type WithThawed = { readonly [THAWED]?: { copy?: Thawed } }

/**
 * Says who may do something. `Needs` is the type of record that the policy judges, and a plain `Policy` needs none.
 * `String(policy)` prints it. Its members are not public.
 *
 * A rule that makes no sense, such as `role()`, throws where it is built. Combinations and relations nest at most 32
 * deep, unless `policyFrom` is given a higher `maxNesting`. A copy of postern throws if a newer copy gives it a rule
 * that it does not know.
 *
 * @example
 * const edit: Policy<Article> = anyOf(role('Admin'), owner('authorId'))
 */
export class Policy<in Needs = unknown> {
  // A private member or a unique symbol would make the types of two installed copies differ.
  declare readonly '~needs'?: (record: Needs) => void
  readonly rule: Rule
  readonly outline: Outline

  /** Returns an unfrozen copy for `can`. V8 reads frozen arrays slowly enough to cost it a fifth of its speed. */
  static thawed(policy: Policy<never>): Thawed {
    const { rule, outline } = policy
    const thawed = (policy as WithThawed)[THAWED] ?? {}
    thawed.copy ??= {
      rule: thaw(rule),
      outline: { ...outline, fields: [...outline.fields], reads: [...outline.reads] },
    }
    return thawed.copy
  }

  constructor(rule: Rule, outline: Partial<Outline> = {}) {
    for (const part of Object.values(rule)) if (Array.isArray(part)) Object.freeze(part)
    this.rule = Object.freeze(rule)
    this.outline = Object.freeze({
      fields: Object.freeze(outline.fields ?? []),
      reads: Object.freeze(outline.reads ?? []),
      needsRecord: outline.needsRecord ?? false,
      admitsAnonymous: outline.admitsAnonymous ?? false,
      hasChecks: outline.hasChecks ?? false,
      nesting: outline.nesting ?? 0,
      maxNesting: outline.maxNesting ?? defaultMaxNesting,
    })
    Object.freeze(Object.defineProperty(this, THAWED, { value: {} }))
  }

  toString(): string {
    return print(this.rule)
  }
}

const adopted = new WeakMap<object, Policy>()

/** Returns a built policy as this copy of postern's own, or `undefined` if `value` is not one. */
export function builtPolicy(value: unknown): Policy | undefined {
  if (value instanceof Policy) return value
  if (!isObject(value) || !(THAWED in value)) return undefined

  const own = adopted.get(value) ?? adopt(value as unknown as Policy)
  adopted.set(value, own)
  return own
}

/** A newer copy may have rules or options that this one would misjudge. It would then print them differently too. */
function adopt(foreign: Policy): Policy {
  if (print(foreign.rule) === String(foreign)) return new Policy(foreign.rule, foreign.outline)
  throw new TypeError(
    `${foreign} was made by another version of postern, and this one cannot judge it. Update both`,
  )
}

function thaw(rule: Rule): Rule {
  if ('rules' in rule) return { ...rule, rules: [...rule.rules].map(thaw) }
  if ('rule' in rule) return { ...rule, rule: thaw(rule.rule) }
  return 'values' in rule ? ({ ...rule, values: [...rule.values] } as Rule) : rule
}
