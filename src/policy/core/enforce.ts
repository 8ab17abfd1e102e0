import { authorize, type Decision } from './authorize.js'
import { type PolicyData, policyFrom } from './data.js'
import type { Policy } from './policy.js'
import type { Principal } from './principal.js'

/** A private field would make the types of two installed copies differ. */
const decisions = new WeakMap<AccessDenied, Decision>()

/**
 * The error that `enforce` throws. The adapters turn it into a response. Its message holds no reasons.
 *
 * @example
 * if (error instanceof AccessDenied) log.info({ reasons: error.decision.reasons }, 'refused')
 */
export class AccessDenied extends Error {
  override readonly name = 'AccessDenied'
  readonly outcome: 'challenge' | 'forbid'

  constructor(decision: Decision) {
    const outcome = decision.outcome === 'challenge' ? 'challenge' : 'forbid'
    super(
      outcome === 'challenge' ? 'Authentication is required' : 'Access is denied',
      decision.cause === undefined ? {} : { cause: decision.cause },
    )
    this.outcome = outcome
    decisions.set(this, decision)
  }

  /** Generic error handlers read this, so they respond with 401 or 403 instead of 500. */
  get status(): 401 | 403 {
    return this.outcome === 'challenge' ? 401 : 403
  }

  /** This is a getter, because error handlers often send an error's enumerable properties to the caller. */
  get decision(): Decision {
    return decisions.get(this) as Decision
  }
}

// `instanceof` accepts the errors of every installed copy of postern. Subclasses keep the usual test.
const BRAND = Symbol.for('postern.AccessDenied')
Object.defineProperty(AccessDenied, Symbol.hasInstance, {
  value(this: object, value: unknown): boolean {
    return this === AccessDenied
      ? BRAND in Object(value)
      : Function.prototype[Symbol.hasInstance].call(this, value)
  },
})
Object.defineProperties(AccessDenied.prototype, {
  [BRAND]: { value: true },
  // Hono logs an error without this method as a fault. Its adapter may belong to another copy, and sends the response.
  getResponse: {
    configurable: true,
    value(this: AccessDenied) {
      return new Response(this.message, { status: this.status })
    },
  },
})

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
