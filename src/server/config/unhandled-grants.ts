import { isExtensionGrant } from './schema/grant-types.js'
import type { Settings } from './schema/settings.js'

/** Lists the grant types that clients name but that are neither built in nor in `grants`. */
export const grantsWithoutHandler = ({ clients, grants }: Settings) =>
  clients.flatMap(({ clientId, allowedGrantTypes }) =>
    allowedGrantTypes
      .filter((grantType) => isExtensionGrant(grantType) && !Object.hasOwn(grants, grantType))
      .map((grantType) => ({ clientId, grantType })),
  )
