import { isConnectionId } from '../../core/ids.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'
import { isDirectoryId } from '../ldap/index.js'
import type { Needs } from '../services.js'
import { managerOf } from '../sources/management.js'
import { isHandoffProvider } from '../users/provider-facts.js'
import { passkeysAvailable } from './passkey-options.js'

/** Tells whether the user can sign in. Lock their row first, or two parallel removals could both pass. */
export async function hasSignInMethod(
  services: Needs<'providers' | 'urls'>,
  { logins, factors }: Records,
  user: User,
): Promise<boolean> {
  if (user.passwordHash !== undefined || ['userStore', 'directory'].includes(managerOf(user))) return true
  // A connection does not count, since it opens only one organization. Finding one could also deadlock a transaction.
  const offered = await services.providers.list()
  for (const { provider } of await logins.of(user.id))
    if (offered.some(({ id }) => id === provider)) return true
  return (
    passkeysAvailable(services) &&
    (await factors.passkeys.of(user.id)).some(({ verifiesUser }) => verifiesUser)
  )
}

/** Lists the logins that the user can unlink. Those that a client, a directory or an organization manages are left out. */
export const linkedLogins = async ({ logins }: Pick<Records, 'logins'>, userId: string) =>
  (await logins.of(userId)).filter(
    ({ provider }) => !isHandoffProvider(provider) && !isConnectionId(provider) && !isDirectoryId(provider),
  )

/** Removes a login along with its tokens and the roles and claims that its provider supplied. */
export async function removeLogin({ logins, users }: Records, userId: string, providerId: string) {
  await logins.remove(userId, providerId)
  return users.update(userId, ({ fromProviders }) => {
    const { [providerId]: _removed, ...others } = fromProviders ?? {}
    return { fromProviders: others }
  })
}
