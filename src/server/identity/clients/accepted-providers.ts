import type { Client } from '../../config/schema/client.js'

/** A client with no `identityProviderRestrictions` accepts every provider. */
export const acceptsProvider = ({ identityProviderRestrictions: accepted }: Client, name: string): boolean =>
  accepted.length === 0 || accepted.includes(name)
