import type { Read } from './reads.js'
import { print, type Rule } from './rule.js'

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

declare const needs: unique symbol

/**
 * Says who may do something. `Needs` is the type of record that the policy judges, and a plain `Policy` needs none.
 * `String(policy)` prints it. Its members are not public.
 *
 * @example
 * const edit: Policy<Article> = anyOf(role('Admin'), owner('authorId'))
 */
export class Policy<in Needs = unknown> {
  declare readonly [needs]?: (record: Needs) => void
  readonly rule: Rule
  readonly outline: Outline
  #thawed: Thawed | undefined

  /** Returns an unfrozen copy for `can`. V8 reads frozen arrays slowly enough to cost it a fifth of its speed. */
  static thawed(policy: Policy<never>): Thawed {
    const { rule, outline } = policy
    policy.#thawed ??= {
      rule: thaw(rule),
      outline: { ...outline, fields: [...outline.fields], reads: [...outline.reads] },
    }
    return policy.#thawed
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
    Object.freeze(this)
  }

  toString(): string {
    return print(this.rule)
  }
}

function thaw(rule: Rule): Rule {
  if ('rules' in rule) return { ...rule, rules: [...rule.rules].map(thaw) }
  if ('rule' in rule) return { ...rule, rule: thaw(rule.rule) }
  return 'values' in rule ? ({ ...rule, values: [...rule.values] } as Rule) : rule
}
