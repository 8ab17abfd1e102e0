import { defaultMaxNesting, Policy } from './policy.js'
import type { Combination } from './rule.js'

/** The record must satisfy every part. Inferring a parameter type from a union gives that intersection. */
type NeedsOfAll<Parts extends readonly Policy<never>[]> =
  Parts[number] extends Policy<infer Needs> ? Needs : never

/**
 * Passes when every part does. With no parts it never allows.
 *
 * @example
 * allOf(role('Customer'), owner('customerId'))
 */
export function allOf<Parts extends readonly Policy<never>[]>(...parts: Parts): Policy<NeedsOfAll<Parts>> {
  return combine({ kind: 'allOf', rules: parts.map(ruleOf) }, parts)
}

/**
 * Passes when any one part does. With no parts it never allows.
 *
 * @example
 * anyOf(role('Admin'), owner('authorId'))
 */
export function anyOf<Parts extends readonly Policy<never>[]>(...parts: Parts): Policy<NeedsOfAll<Parts>> {
  return combine({ kind: 'anyOf', rules: parts.map(ruleOf) }, parts)
}

/**
 * Passes when its part fails. It never admits an anonymous caller, and a check that throws still denies access.
 *
 * @example
 * not(field('status', 'settled'))
 */
export function not<Needs>(part: Policy<Needs>): Policy<Needs> {
  return combine({ kind: 'not', rule: ruleOf(part) }, [part])
}

export function combine<Needs>(
  rule: Combination,
  parts: readonly Policy<never>[],
  limit = defaultMaxNesting,
): Policy<Needs> {
  const outlines = parts.map((part) => part.outline)
  const nesting = 1 + outlines.reduce((deepest, outline) => Math.max(deepest, outline.nesting), 0)
  const maxNesting = outlines.reduce((highest, outline) => Math.max(highest, outline.maxNesting), limit)
  if (nesting > maxNesting) throw tooDeep(maxNesting)
  return new Policy(rule, {
    fields: [...new Set(outlines.flatMap((outline) => outline.fields))],
    needsRecord: outlines.some((outline) => outline.needsRecord),
    admitsAnonymous: rule.kind !== 'not' && outlines.some((outline) => outline.admitsAnonymous),
    hasChecks: outlines.some((outline) => outline.hasChecks),
    nesting,
    maxNesting,
  })
}

export function tooDeep(maxNesting: number): RangeError {
  return new RangeError(`a policy may nest at most ${maxNesting} deep (maxNesting)`)
}

function ruleOf(part: Policy<never>) {
  if (part instanceof Policy) return part.rule
  throw new TypeError('allOf, anyOf and not take policies, such as role("Admin") or policyFrom(data)')
}
