import { judge, requiredVerdict } from './judge.js'
import type { Principal } from './principal.js'
import type { Check, Rule } from './rule.js'
import { both, either, opposite, Verdict, verdictOf } from './verdict.js'

/** The result of one rule and of its parts. Findings form a tree of the same shape as the policy. */
export interface Finding {
  readonly rule: Rule
  readonly verdict: Verdict
  readonly parts: readonly Finding[]
  /** Why the verdict is `unknown`. It is absent for a check that was skipped. */
  readonly problem?: string
  readonly thrown?: unknown
  /** A precondition failed, so access was denied before any rule was evaluated. */
  readonly isPrecondition?: true
}

/**
 * Evaluates the whole tree, so that a denial can list everything that is missing. Custom checks run in order, and only
 * where `can` would run them: a check that follows a failed part of an `allOf` is skipped.
 */
export async function evaluateTree(
  rule: Rule,
  principal: Principal,
  record: unknown,
  runChecks = true,
): Promise<Finding> {
  switch (rule.kind) {
    case 'allOf':
    case 'anyOf': {
      if (rule.rules.length === 0) return { rule, verdict: Verdict.unknown, parts: [], problem: 'is empty' }
      const all = rule.kind === 'allOf'
      const parts: Finding[] = []
      let verdict: Verdict = all ? Verdict.pass : Verdict.fail
      for (const part of rule.rules) {
        const settled = all ? verdict === Verdict.fail : verdict >= requiredVerdict(principal)
        const finding = await evaluateTree(part, principal, record, runChecks && !settled)
        verdict = all ? both(verdict, finding.verdict) : either(verdict, finding.verdict)
        parts.push(finding)
      }
      return { rule, verdict, parts }
    }
    case 'not': {
      const part = await evaluateTree(rule.rule, principal, record, runChecks)
      return { rule, verdict: opposite(part.verdict), parts: [part] }
    }
    case 'check':
      return runChecks ? runCheck(rule, principal, record) : { rule, verdict: Verdict.unknown, parts: [] }
    default:
      return { rule, verdict: judge(rule, principal, record), parts: [] }
  }
}

async function runCheck(rule: Check, principal: Principal, record: unknown): Promise<Finding> {
  const { run } = rule
  try {
    const verdict = verdictOf(await run(principal, record))
    if (verdict !== Verdict.unknown) return { rule, verdict, parts: [] }
    return { rule, verdict, parts: [], problem: 'answered neither true nor false' }
  } catch (thrown) {
    // The error's message may hold a secret, so it stays out of the reasons.
    return { rule, verdict: Verdict.unknown, parts: [], problem: 'threw', thrown }
  }
}

/** Finds the rules that caused a denial. A failed `not` counts as one rule, and an unknown `not` is searched. */
export function failedRules(finding: Finding): Finding[] {
  const { rule, verdict, parts, problem } = finding
  if (verdict >= Verdict.pass) return []
  if (problem !== undefined) return [finding]
  if (rule.kind === 'allOf' || rule.kind === 'anyOf') return parts.flatMap(failedRules)
  return verdict === Verdict.fail ? [finding] : parts.flatMap(problems)
}

export function problems(finding: Finding): Finding[] {
  return finding.problem === undefined ? finding.parts.flatMap(problems) : [finding]
}
