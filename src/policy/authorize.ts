import { can } from './can.js'
import { type PolicyData, policyFrom } from './data.js'
import { culprits, examine, type Finding } from './finding.js'
import { obstacle, passMark } from './judge.js'
import type { Policy } from './policy.js'
import { isSignedIn, type Principal } from './principal.js'
import { print } from './rule.js'

/** What a policy decided. */
export interface Decision {
  /** A refusal is `challenge` for an anonymous caller, who should sign in, and `forbid` for a known one. */
  readonly outcome: 'allow' | 'challenge' | 'forbid'
  /** Why it refused: for logs and tests, never for the refused caller. */
  readonly reasons: readonly string[]
  /** What a check threw, if that is among the reasons. */
  readonly cause?: unknown
}

const allowed: Decision = Object.freeze({ outcome: 'allow', reasons: Object.freeze([]) })

/** Kept beside each refusal instead of in it, so that the tree is no part of the public shape. */
const blame = new WeakMap<Decision, readonly Finding[]>()

/**
 * Decides, waiting for asynchronous checks, and says why it refused.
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
  if (!policy.outline.hasChecks && can(principal, policy, record)) return allowed

  // RFC 9110 §15.5.4: sending a known caller to sign in again would only loop.
  const outcome = isSignedIn(principal) ? 'forbid' : 'challenge'
  const reason = obstacle(principal, policy, record)
  if (reason !== undefined) return { outcome, reasons: [reason] }

  const finding = await examine(policy.rule, principal, record)
  if (finding.verdict >= passMark(principal)) return allowed

  const found = culprits(finding)
  const reasons = found.map(({ rule, problem }) => `${print(rule)} ${problem ?? 'is not met'}`)
  if (outcome === 'challenge') reasons.unshift('the caller is anonymous')
  const cause = found.find(({ thrown }) => thrown !== undefined)?.thrown
  const refusal: Decision = cause === undefined ? { outcome, reasons } : { outcome, reasons, cause }
  blame.set(refusal, found)
  return refusal
}

/**
 * The scopes whose lack is among a refusal's reasons, for `insufficient_scope` (RFC 6750 §3.1). Each is
 * safe inside a quoted header value. For the guard: it is not part of `postern/policy`.
 */
export function missingScopes(decision: Decision): string[] {
  const found = blame.get(decision) ?? []
  return [...new Set(found.flatMap(({ rule }) => (rule.kind === 'scope' ? rule.values : [])))]
}
