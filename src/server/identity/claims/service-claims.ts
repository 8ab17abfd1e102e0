import type { Client } from '../../config/schema/client.js'
import type { ApiScope } from '../../config/schema/resources.js'
import type { Claims } from '../../config/schema/values.js'
import { withoutAdminRole, withoutProtocolClaims } from './claim-sets.js'

/** The roles that scopes grant. They go to a service's own token or API key, and never to a user's. */
export const scopeClaims = (scopes: readonly ApiScope[]): Claims =>
  withoutAdminRole({ role: scopes.flatMap(({ roles }) => roles) })

/** The client's configured claims, each behind its prefix. */
export const clientClaims = ({ claims, clientClaimsPrefix: prefix }: Client): Claims =>
  withoutAdminRole(
    withoutProtocolClaims(
      Object.fromEntries(Object.entries(claims).map(([type, value]) => [prefix + type, value])),
    ),
  )
