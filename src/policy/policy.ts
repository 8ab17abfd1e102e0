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

declare const needs: unique symbol

/**
 * Who may do something. `Needs` is what a record must be for the policy to judge it; a plain `Policy`
 * needs no record. `String(policy)` prints it.
 *
 * @example
 * const edit: Policy<Article> = anyOf(role('Admin'), owner('authorId'))
 */
export class Policy<in Needs = unknown> {
  declare readonly [needs]?: (record: Needs) => void
  readonly rule: Rule
  readonly outline: Outline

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
