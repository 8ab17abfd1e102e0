import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'

/** A policy for a whole route. One that needs a record would refuse everybody, so it is an error at once. */
export function routePolicy(owner: string, given: Policy<never> | PolicyData): Policy {
  const policy: Policy = policyFrom(given as unknown)
  if (policy.outline.needsRecord) {
    throw new TypeError(
      `${owner}: ${policy} needs a record. Use allow(policy, { load }), or enforce in the route`,
    )
  }
  return policy
}
