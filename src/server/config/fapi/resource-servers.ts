// §5.3.4, for the resources that this server has itself: userinfo, its own APIs and the gateway. Each of them checks
// every token's validity, revocation, scope and binding (items 3 to 5).

import { proofAlgorithmFault } from './cryptography.js'
import { fapi, isFapi, type Profiled } from './requirement.js'

/** Item 5. Switching the profile on revokes a client's tokens, so this is a second line of defence. */
export const unboundTokenFault = (client: Profiled, cnf: object | undefined) =>
  isFapi(client) && !cnf
    ? `the token is not sender-constrained, which ${fapi('5.3.4', 'requires')}`
    : undefined

interface Presentation {
  readonly authorization?: string | undefined
  readonly dpopProof?: string | undefined
}

/** Items 1 and 2. */
export function presentationFault(client: Profiled, { authorization = '', dpopProof }: Presentation) {
  if (!isFapi(client)) return undefined
  return /^(?:bearer|dpop) /i.test(authorization)
    ? proofAlgorithmFault(client, dpopProof)
    : fapi('5.3.4', 'takes a token only in the Authorization header')
}
