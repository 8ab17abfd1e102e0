import type { Comparison } from '../harness/comparison.js'
import { clientCall } from './client-call.js'
import { clientCredentials } from './client-credentials.js'
import { guardDecision } from './guard-decision.js'
import { guardedRoute, unseenTokens } from './guarded-route.js'
import { importUsers } from './import-users.js'
import { policyCan } from './policy.js'
import { revocationDelay, revocationMemory } from './revocation.js'
import { signIn } from './sign-in.js'
import { startUp } from './start-up.js'

export const comparisons: Readonly<Record<string, Comparison>> = {
  'client-call': clientCall,
  'client-credentials-rs256': clientCredentials('RS256', { timesPeer: 1.4 }),
  'client-credentials-es256': clientCredentials('ES256'),
  'guard-decision': guardDecision,
  'guard-route': guardedRoute,
  'guard-unseen-tokens': unseenTokens,
  'import-users': importUsers,
  'policy-can': policyCan,
  'revocation-delay': revocationDelay,
  'revocation-memory': revocationMemory,
  'sign-in': signIn,
  'start-up': startUp,
}
