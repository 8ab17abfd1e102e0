import { judge, requiredVerdict, tryToJudge } from './judge.js'
import type { Principal } from './principal.js'
import { relatedTo } from './reads.js'
import type { Check, Relation, Rule } from './rule.js'
import { both, either, opposite, Verdict, verdictOf } from './verdict.js'

/** The result of one rule and of its parts. Findings form a tree of the same shape as the policy. */
export interface Finding {
  readonly rule: Rule
  readonly verdict: Verdict
  readonly parts: readonly Finding[]
  /** Why the verdict is `unknown`. It is absent for a check that was skipped. */
  readonly problem?: string
  /** How many records a `related` rule had to choose from. */
  readonly records?: number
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
  outer = record,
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
        const finding = await evaluateTree(part, principal, record, outer, runChecks && !settled)
        verdict = all ? both(verdict, finding.verdict) : either(verdict, finding.verdict)
        parts.push(finding)
      }
      return { rule, verdict, parts }
    }
    case 'not': {
      const part = await evaluateTree(rule.rule, principal, record, outer, runChecks)
      return { rule, verdict: opposite(part.verdict), parts: [part] }
    }
    case 'check':
      return runChecks ? runCheck(rule, principal, record) : { rule, verdict: Verdict.unknown, parts: [] }
    case 'related':
      return evaluateRelated(rule, principal, record, outer, runChecks)
    case 'compare':
    case 'listedIn': {
      const answer = tryToJudge(rule, principal, record, outer)
      return typeof answer === 'string'
        ? { rule, verdict: Verdict.unknown, parts: [], problem: answer }
        : { rule, verdict: answer, parts: [] }
    }
    default:
      return { rule, verdict: judge(rule, principal, record, outer), parts: [] }
  }
}

/** A relation may have any number of records, so only the finding of the one that came closest is kept. */
async function evaluateRelated(
  rule: Relation,
  principal: Principal,
  record: unknown,
  outer: unknown,
  runChecks: boolean,
): Promise<Finding> {
  const records = relatedTo(record, rule.name)
  let closest: Finding | undefined
  for (const each of records) {
    const finding = await evaluateTree(rule.rule, principal, each, outer, runChecks)
    if (advantage(finding, closest) > 0) closest = finding
    if (finding.verdict >= requiredVerdict(principal)) break
  }
  const parts = closest ? [closest] : []
  return { rule, verdict: closest?.verdict ?? Verdict.fail, parts, records: records.length }
}

/** Above 0 if the first came closer to passing. Where both have one verdict, the first rule that differs decides. */
function advantage(one: Finding, other: Finding | undefined): number {
  if (one.verdict !== other?.verdict) return one.verdict - (other?.verdict ?? -1)
  return one.parts.map((part, index) => advantage(part, other.parts[index])).find(Boolean) ?? 0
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
