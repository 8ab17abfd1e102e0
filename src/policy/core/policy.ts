import { print, type Rule } from './rule.js'

export const defaultMaxNesting = 32

/** What is known of a tree before anyone asks, worked out once so that no decision has to. */
interface Outline {
  /** The fields that a record must have. */
  readonly fields: readonly string[]
  readonly needsRecord: boolean
  /** Whether some branch holds `anyone`. */
  readonly admitsAnonymous: boolean
  readonly hasChecks: boolean
  /** How many combinations deep the tree goes. */
  readonly nesting: number
  /** How deep it may go. A policy that was read with a higher limit hands that on to what is built of it. */
  readonly maxNesting: number
}

interface Thawed {
  readonly rule: Rule
  readonly outline: Outline
}

declare const needs: unique symbol

/**
 * Who may do something. `Needs` is what a record must be for the policy to judge it; a plain `Policy`
 * needs no record. `String(policy)` prints it. Its members are not public.
 *
 * @example
 * const edit: Policy<Article> = anyOf(role('Admin'), owner('authorId'))
 */
export class Policy<in Needs = unknown> {
  declare readonly [needs]?: (record: Needs) => void
  readonly rule: Rule
  readonly outline: Outline
  #thawed: Thawed | undefined

  /** A private copy for `can` to walk: V8 reads frozen arrays slowly enough to cost it a fifth of its time. */
  static thawed(policy: Policy<never>): Thawed {
    const { rule, outline } = policy
    policy.#thawed ??= { rule: thaw(rule), outline: { ...outline, fields: [...outline.fields] } }
    return policy.#thawed
  }

  constructor(rule: Rule, outline: Partial<Outline> = {}) {
    for (const part of Object.values(rule)) if (Array.isArray(part)) Object.freeze(part)
    this.rule = Object.freeze(rule)
    this.outline = Object.freeze({
      fields: Object.freeze(outline.fields ?? []),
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
