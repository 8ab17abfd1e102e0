import { findingOf } from '../../policy/core/authorize.js'
import type { Finding } from '../../policy/core/finding.js'
import { judge } from '../../policy/core/judge.js'
import { itemsOf } from '../../policy/core/principal.js'
import type { Rule } from '../../policy/core/rule.js'
import { both, either, opposite, Verdict } from '../../policy/core/verdict.js'
import type { Decision, Principal } from '../../policy/index.js'
import { isAcrValue, multiFactorAcr, type StepUp } from '../../wire/challenges/step-up.js'

/** A refusal that no policy made: an API that was called for the user has asked for a step-up. */
export interface StepUpDecision extends Decision {
  readonly stepUp: StepUp
}

/** One sign-in that could be asked for. */
interface SignIn {
  readonly acr: string | undefined
  readonly maxAge: number | undefined
}

/**
 * Finds the least that a user's next sign-in must show for the policy to allow them (RFC 9470 §3). There is no answer
 * if any sign-in would leave them refused, or if that depends on a check that did not run.
 */
export function stepUpFor(decision: Decision | StepUpDecision, principal: Principal): StepUp | undefined {
  if (principal.kind !== 'user') return undefined
  if ('stepUp' in decision) return decision.stepUp
  const finding = findingOf(decision)
  // What another issuer says of a sign-in is dropped, so a better one would change nothing.
  if (!finding || finding.isPrecondition || principal.claims.foreign !== undefined) return undefined

  const rules = rulesIn(finding)
  const admits = (signIn: SignIn) => verdictAfter(signIn, finding, principal) >= Verdict.pass
  const named = rules.flatMap((rule) => (rule.kind === 'claim' && rule.name === 'acr' ? rule.values : []))
  const acrs = [...new Set([...named.filter(isAcrValue), multiFactorAcr])]
  const ages = rules.flatMap((rule) => (rule.kind === 'signedInWithin' ? Math.floor(rule.seconds) : []))

  for (const maxAge of [undefined, ...ages.sort((one, other) => other - one)]) {
    if (maxAge !== undefined && admits({ acr: undefined, maxAge })) return { acrValues: [], maxAge }
    const acrValues = acrs.filter((acr) => admits({ acr, maxAge }))
    if (acrValues.length > 0) return { acrValues, maxAge }
  }
  return undefined
}

const rulesIn = ({ rule, parts }: Finding): Rule[] => [rule, ...parts.flatMap(rulesIn)]

/**
 * Judges the rules about the sign-in again, and keeps every other verdict. The next token is sure to have only what is
 * asked for, so a challenge also names what the present token already meets.
 */
function verdictAfter(signIn: SignIn, finding: Finding, principal: Principal): Verdict {
  const { rule, verdict, problem } = finding
  if (problem !== undefined) return verdict
  const parts = finding.parts.map((part) => verdictAfter(signIn, part, principal))
  const [part = verdict] = parts
  switch (rule.kind) {
    case 'allOf':
      return parts.reduce(both)
    case 'anyOf':
      return parts.reduce(either)
    case 'not':
      // Nobody can be asked for a weaker sign-in.
      return both(verdict, opposite(part))
    case 'related':
      return part
    case 'signedInWithin': {
      // If the issuer's clock is too far ahead, a newer sign-in is refused as well.
      const isAhead = Number(principal.claims.auth_time) > rule.clock() / 1000
      if (verdict === Verdict.unknown || (verdict === Verdict.fail && isAhead)) return verdict
      return signIn.maxAge !== undefined && signIn.maxAge <= rule.seconds ? Verdict.pass : Verdict.fail
    }
    case 'secondFactor':
    case 'claim':
      return judge(rule, withAcr(principal, signIn.acr), undefined, undefined)
    default:
      return verdict
  }
}

function withAcr(principal: Principal, acr: string | undefined): Principal {
  const methods = itemsOf(principal.claims, 'amr').filter((method) => method !== 'mfa')
  const amr = acr === multiFactorAcr ? [...methods, 'mfa'] : methods
  return { ...principal, claims: { ...principal.claims, acr, amr } }
}
