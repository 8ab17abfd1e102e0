import type { Client } from '../../config/schema/client.js'
import type { Settings } from '../../config/schema/settings.js'
import { directoriesOf } from '../ldap/index.js'

/** A client with no `identityProviderRestrictions` accepts every provider. */
export const acceptsProvider = ({ identityProviderRestrictions: accepted }: Client, name: string): boolean =>
  accepted.length === 0 || accepted.includes(name)

/** A directory is a provider without a button. Its users need the password form, whatever `enableLocalLogin` says. */
export const takesPasswords = (settings: Settings, client: Client): boolean =>
  client.enableLocalLogin || directoriesOf(settings).some(({ name }) => acceptsProvider(client, name))
