import type { Comparison } from '../harness/comparison.js'
import { busySignIns } from './busy-sign-ins.js'
import { clientCall } from './client-call.js'
import { clientCredentials } from './client-credentials.js'
import { guardDecision } from './guard-decision.js'
import { guardedRoute, unseenTokens } from './guarded-route.js'
import { importUsers } from './import-users.js'
import { introspection } from './introspection.js'
import { manyClients } from './many-clients.js'
import { mixedRun } from './mixed-run.js'
import { organizationsOnPostgres, organizationsOnSqlite } from './organizations.js'
import { policyCan } from './policy.js'
import { refresh } from './refresh.js'
import { registeredClientsOnPostgres, registeredClientsOnSqlite } from './registered-clients.js'
import { revocationDelay, revocationMemory } from './revocation.js'
import { scaleOnPostgres, scaleOnSqlite } from './scale.js'
import { scimOnPostgres, scimOnSqlite } from './scim.js'
import { signIn } from './sign-in.js'
import { startUp } from './start-up.js'
import { userSearch } from './user-search.js'

export const comparisons: Readonly<Record<string, Comparison>> = {
  'client-call': clientCall,
  'client-credentials-rs256': clientCredentials('RS256', { provider: 1.7, signingOnly: 0.85 }),
  'client-credentials-es256': clientCredentials('ES256', { provider: 2.5, signingOnly: 0.7 }),
  introspection,
  refresh,
  'guard-decision': guardDecision,
  'guard-route': guardedRoute,
  'guard-unseen-tokens': unseenTokens,
  'import-users': importUsers,
  'policy-can': policyCan,
  'revocation-delay': revocationDelay,
  'revocation-memory': revocationMemory,
  'sign-in': signIn,
  'sign-in-beside-tokens': busySignIns,
  'scale-sqlite': scaleOnSqlite,
  'scale-postgres': scaleOnPostgres,
  'organizations-sqlite': organizationsOnSqlite,
  'organizations-postgres': organizationsOnPostgres,
  'scim-sqlite': scimOnSqlite,
  'scim-postgres': scimOnPostgres,
  'many-clients': manyClients,
  'registered-clients-sqlite': registeredClientsOnSqlite,
  'registered-clients-postgres': registeredClientsOnPostgres,
  'mixed-run': mixedRun,
  'start-up': startUp,
  'user-search': userSearch,
}
