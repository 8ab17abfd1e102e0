import { type Policy, type PolicyData, policyFrom } from '../policy/index.js'

/** A policy for a whole route. One that needs a record would refuse everybody, so it is an error at once. */
export function routePolicy(owner: string, given: Policy | PolicyData): Policy {
  const policy = policyFrom(given)
  if (policy.outline.needsRecord) {
    throw new TypeError(`${owner}: ${policy} needs a record. Load it in the route, and call enforce there`)
  }
  return policy
}
