import { type PolicyData, policyFrom } from './data.js'
import { failedPrecondition, judge, requiredVerdict } from './judge.js'
import { Policy } from './policy.js'
import type { Principal } from './principal.js'
import { relatedTo } from './reads.js'
import type { Check, Relation, Rule } from './rule.js'
import { both, either, opposite, Verdict, verdictOf } from './verdict.js'

/**
 * Evaluates a policy synchronously, for views and loops. An asynchronous check never passes here.
 *
 * @example
 * if (can(user, editTransfer, transfer)) buttons.push(editButton)
 */
export function can(principal: Principal, policy: Policy | PolicyData): boolean
export function can<Item>(principal: Principal, policy: Policy<Item> | PolicyData, record: Item): boolean
export function can(principal: Principal, given: Policy<never> | PolicyData, record?: unknown): boolean {
  const policy = Policy.thawed(policyFrom(given))
  if (failedPrecondition(principal, policy, record) !== undefined) return false
  return evaluate(policy.rule, principal, record, record) >= requiredVerdict(principal)
}

function evaluate(rule: Rule, principal: Principal, record: unknown, outer: unknown): Verdict {
  switch (rule.kind) {
    case 'allOf':
      return evaluateAll(rule.rules, principal, record, outer)
    case 'anyOf':
      return evaluateAny(rule.rules, principal, record, outer)
    case 'not':
      return opposite(evaluate(rule.rule, principal, record, outer))
    case 'check':
      return runNow(rule, principal, record)
    case 'related':
      return evaluateRelated(rule, principal, record, outer)
    default:
      return judge(rule, principal, record, outer)
  }
}

function evaluateAll(rules: readonly Rule[], principal: Principal, record: unknown, outer: unknown): Verdict {
  let verdict: Verdict = rules.length === 0 ? Verdict.unknown : Verdict.pass
  for (let index = 0; index < rules.length && verdict !== Verdict.fail; index++) {
    verdict = both(verdict, evaluate(rules[index] as Rule, principal, record, outer))
  }
  return verdict
}

function evaluateAny(rules: readonly Rule[], principal: Principal, record: unknown, outer: unknown): Verdict {
  const enough = requiredVerdict(principal)
  let verdict: Verdict = rules.length === 0 ? Verdict.unknown : Verdict.fail
  for (let index = 0; index < rules.length && verdict < enough; index++) {
    verdict = either(verdict, evaluate(rules[index] as Rule, principal, record, outer))
  }
  return verdict
}

function evaluateRelated(
  { name, rule }: Relation,
  principal: Principal,
  record: unknown,
  outer: unknown,
): Verdict {
  const enough = requiredVerdict(principal)
  const records = relatedTo(record, name)
  let verdict: Verdict = Verdict.fail
  for (let index = 0; index < records.length && verdict < enough; index++) {
    verdict = either(verdict, evaluate(rule, principal, records[index], outer))
  }
  return verdict
}

function runNow({ run }: Check, principal: Principal, record: unknown): Verdict {
  try {
    const answer = run(principal, record)
    // Nobody waits for a promise here, and its rejection must not end the process.
    if (typeof answer === 'object') Promise.resolve(answer).catch(() => {})
    return verdictOf(answer)
  } catch {
    return Verdict.unknown
  }
}
