import { authorize, type Decision } from './authorize.js'
import { type PolicyData, policyFrom } from './data.js'
import type { Policy } from './policy.js'
import type { Principal } from './principal.js'

/**
 * The error that `enforce` throws. The adapters turn it into a response.
 *
 * @example
 * if (error instanceof AccessDenied) log.info({ reasons: error.decision.reasons }, 'refused')
 */
export class AccessDenied extends Error {
  override readonly name = 'AccessDenied'
  readonly outcome: 'challenge' | 'forbid'
  readonly #decision: Decision

  constructor(decision: Decision) {
    const outcome = decision.outcome === 'challenge' ? 'challenge' : 'forbid'
    super(
      outcome === 'challenge' ? 'Authentication is required' : 'Access is denied',
      decision.cause === undefined ? {} : { cause: decision.cause },
    )
    this.outcome = outcome
    this.#decision = decision
  }

  /** Generic error handlers read this, so they respond with 401 or 403 instead of 500. */
  get status(): 401 | 403 {
    return this.outcome === 'challenge' ? 401 : 403
  }

  /** This is a getter, because error handlers often send an error's enumerable properties to the caller. */
  get decision(): Decision {
    return this.#decision
  }
}

/**
 * Returns if the policy allows, and otherwise throws `AccessDenied`.
 *
 * @example
 * await enforce(req.principal, editTransfer, transfer)
 */
export function enforce(principal: Principal, policy: Policy | PolicyData): Promise<void>
export function enforce<Item>(
  principal: Principal,
  policy: Policy<Item> | PolicyData,
  record: Item,
): Promise<void>
export async function enforce(
  principal: Principal,
  policy: Policy<never> | PolicyData,
  record?: unknown,
): Promise<void> {
  const decision = await authorize(principal, policyFrom(policy), record)
  if (decision.outcome !== 'allow') throw new AccessDenied(decision)
}
