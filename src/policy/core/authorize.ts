import { type PolicyData, policyFrom } from './data.js'
import { evaluateTree, type Finding, failedRules } from './finding.js'
import { failedPrecondition, requiredVerdict } from './judge.js'
import type { Policy } from './policy.js'
import { isSignedIn, type Principal } from './principal.js'
import { print } from './rule.js'
import { Verdict } from './verdict.js'

/** What a policy decided for a caller, and why. */
export interface Decision {
  /** A refusal is `challenge` for an anonymous caller, who should sign in, and `forbid` for a known one. */
  readonly outcome: 'allow' | 'challenge' | 'forbid'
  /** Why access was denied. These are for logs and tests: never send them to the caller. */
  readonly reasons: readonly string[]
  /** The error that a check threw, if one did. */
  readonly cause?: unknown
}

/**
 * Findings are stored outside the decision, so that a decision stays small when it is sent or logged. Every installed
 * copy of postern uses the same table.
 */
const FINDINGS = Symbol.for('postern.findings')
if (!(FINDINGS in globalThis)) Object.defineProperty(globalThis, FINDINGS, { value: new WeakMap() })
const findings: WeakMap<Decision, Finding> = Reflect.get(globalThis, FINDINGS)

export function findingOf(decision: Decision): Finding | undefined {
  return findings.get(decision)
}

/**
 * Evaluates a policy, including its asynchronous checks, and gives the reasons for a denial.
 *
 * @example
 * const { outcome, reasons } = await authorize(user, editTransfer, transfer)
 */
export function authorize(principal: Principal, policy: Policy | PolicyData): Promise<Decision>
export function authorize<Item>(
  principal: Principal,
  policy: Policy<Item> | PolicyData,
  record: Item,
): Promise<Decision>
export async function authorize(
  principal: Principal,
  given: Policy<never> | PolicyData,
  record?: unknown,
): Promise<Decision> {
  const policy = policyFrom(given)
  const problem = failedPrecondition(principal, policy, record)
  const finding: Finding =
    problem === undefined
      ? await evaluateTree(policy.rule, principal, record)
      : { rule: policy.rule, verdict: Verdict.fail, parts: [], problem, isPrecondition: true }
  const decision: Decision =
    finding.verdict >= requiredVerdict(principal)
      ? { outcome: 'allow', reasons: [] }
      : refusal(principal, finding)
  findings.set(decision, finding)
  return decision
}

function refusal(principal: Principal, finding: Finding): Decision {
  // RFC 9110 §15.5.4: sending a known caller to sign in again would only loop.
  const outcome = isSignedIn(principal) ? 'forbid' : 'challenge'
  if (finding.isPrecondition && finding.problem) return { outcome, reasons: [finding.problem] }

  const found = failedRules(finding)
  const reasons = found.map(({ rule, problem }) => `${print(rule)} ${problem ?? 'is not met'}`)
  if (outcome === 'challenge') reasons.unshift('the caller is anonymous')
  const cause = found.find(({ thrown }) => thrown !== undefined)?.thrown
  return cause === undefined ? { outcome, reasons } : { outcome, reasons, cause }
}

/** Lists the missing scopes of a denial, for `insufficient_scope` (RFC 6750 §3.1). Each is safe in a header. */
export function missingScopes(decision: Decision): string[] {
  const finding = findings.get(decision)
  const found = finding && !finding.isPrecondition ? failedRules(finding) : []
  return [...new Set(found.flatMap(({ rule }) => (rule.kind === 'scope' ? rule.values : [])))]
}
