import type { Needs } from '../../../identity/services.js'
import { findKnownUser } from '../../../identity/users/directory.js'
import { noTarget, type Target, targetWith } from './policies.js'

/** An unknown id counts as an ordinary user, so that the operation itself can say that there is no such user. */
export const targetById = async ({ store }: Needs<'store'>, id: string): Promise<Target> =>
  targetWith((await store.users.findById(id))?.roles ?? [])

/** The trail outlives its user, who may have been an admin. So an unknown user is no target here. */
export async function targetOfTrail({ store }: Needs<'store'>, userId: unknown): Promise<Target> {
  const user = typeof userId === 'string' ? await store.users.findById(userId) : undefined
  return user ? targetWith(user.roles) : noTarget
}

/** Like `targetOfTrail`, for a filter that takes an id, a username or an email address. */
export async function targetOfNamedTrail(services: Needs<'store' | 'settings'>, name = ''): Promise<Target> {
  const user = name.trim() === '' ? undefined : await findKnownUser(services, name.trim())
  return user ? targetWith(user.roles) : noTarget
}
