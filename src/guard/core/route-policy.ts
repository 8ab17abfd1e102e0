import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'

/** Reads a route's policy. It throws if the policy needs a record, because the route would refuse everybody. */
export function routePolicy(owner: string, given: Policy<never> | PolicyData): Policy {
  const policy: Policy = policyFrom(given as unknown)
  if (policy.outline.needsRecord) {
    throw new TypeError(
      `${owner}: ${policy} needs a record. Use allow(policy, { load }), or enforce in the route`,
    )
  }
  return policy
}
