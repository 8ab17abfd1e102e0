import type { Client } from '../../config/schema/client.js'
import type { ApiScope } from '../../config/schema/resources.js'
import type { Claims } from '../../config/schema/values.js'
import { withoutProtocolClaims, withoutServerRoles } from './claim-sets.js'

/** Returns the roles that scopes grant. Only a service's token or API key gets them, never a user's. */
export const scopeClaims = (scopes: readonly ApiScope[]): Claims =>
  withoutServerRoles({ role: scopes.flatMap(({ roles }) => roles) })

/** Returns the client's configured claims, with `clientClaimsPrefix` added to each type. */
export const clientClaims = ({ claims, clientClaimsPrefix: prefix }: Client): Claims =>
  withoutServerRoles(
    withoutProtocolClaims(
      Object.fromEntries(Object.entries(claims).map(([type, value]) => [prefix + type, value])),
    ),
  )
