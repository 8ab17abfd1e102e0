import { type Decision, findingOf } from './authorize.js'
import { type Finding, problems } from './finding.js'
import type { Rule } from './rule.js'
import { Verdict } from './verdict.js'

/**
 * Gives the fewest scopes that the caller must add for the policy to pass, and none if more scopes would not help.
 * Among equal alternatives it takes the first.
 */
export function sufficientScopes(decision: Decision): readonly string[] {
  const finding = findingOf(decision)
  return (finding && !finding.isPrecondition && scopesFor(finding)) || []
}

/** It returns `undefined` if no scope would make the rule pass. */
function scopesFor(finding: Finding): readonly string[] | undefined {
  const { rule, verdict, parts } = finding
  if (verdict >= Verdict.pass) return []
  // A check that was skipped for lack of a scope may pass once the scope is there.
  if (verdict === Verdict.unknown && problems(finding).length === 0) return []
  if (finding.problem !== undefined || rule.kind === 'not') return undefined
  if (parts.length === 0) return firstScopeOf(rule)

  const mendable = parts.map(scopesFor).filter((scopes) => scopes !== undefined)
  if (rule.kind !== 'allOf') return mendable.toSorted((one, other) => one.length - other.length)[0]
  return mendable.length === parts.length ? [...new Set(mendable.flat())] : undefined
}

function firstScopeOf(rule: Rule): string[] | undefined {
  const [first] = rule.kind === 'scope' || (rule.kind === 'claim' && rule.name === 'scope') ? rule.values : []
  return typeof first === 'string' ? [first] : undefined
}
