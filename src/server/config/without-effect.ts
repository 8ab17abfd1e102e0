import { isExtensionGrant } from './grant-types.js'
import type { Settings } from './schema.js'

/** The keys that were given, and are valid, but that nothing acts on in this version. */
export function settingsWithoutEffect({ mail, providers, gateway, accounts }: Settings): string[] {
  const given = {
    mail,
    providers,
    gateway,
    'accounts.registration': accounts.registration,
    'accounts.requireConfirmedEmail': accounts.requireConfirmedEmail,
    'accounts.defaultRoles': accounts.defaultRoles,
  }
  return Object.entries(given).flatMap(([key, value]) => (value === undefined ? [] : [key]))
}

/** Each grant type that a client names, but that is neither built in nor in `grants`. */
export const grantsWithoutHandler = ({ clients, grants }: Settings) =>
  clients.flatMap(({ clientId, allowedGrantTypes }) =>
    allowedGrantTypes
      .filter((grantType) => isExtensionGrant(grantType) && !Object.hasOwn(grants, grantType))
      .map((grantType) => ({ clientId, grantType })),
  )
