import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { isHandoffProvider } from '../users/provider-facts.js'
import { passkeysWork } from './passkey-options.js'

/** Whether the user could sign in as things stand in `records`. Lock their row first, or two removals can each count on the other. */
export async function hasWayIn(
  services: Needs<'providers' | 'urls'>,
  { logins, factors }: Records,
  user: User,
): Promise<boolean> {
  if (user.passwordHash !== undefined || user.isHosted) return true
  const working = [...services.providers.values()].map(({ id }) => id)
  if ((await logins.of(user.id)).some(({ provider }) => working.includes(provider))) return true
  return (
    passkeysWork(services) && (await factors.passkeys.of(user.id)).some(({ verifiesUser }) => verifiesUser)
  )
}

/** The logins that the user can link and unlink. Those of a hand-off are the client's own business. */
export const linkedLogins = async ({ logins }: Pick<Records, 'logins'>, userId: string) =>
  (await logins.of(userId)).filter(({ provider }) => !isHandoffProvider(provider))

/** With its tokens, and the roles and claims that came with it. */
export async function removeLogin({ logins, users }: Records, userId: string, providerId: string) {
  await logins.remove(userId, providerId)
  return users.update(userId, ({ fromProviders }) => {
    const { [providerId]: _removed, ...others } = fromProviders ?? {}
    return { fromProviders: others }
  })
}
