import { namesAdmin } from '../../config/rules/admin-role.js'
import type { HostUser } from '../../config/schema/user-store.js'
import { callHook, Unavailable } from '../../core/unavailable.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { withStandingFacts } from './provider-facts.js'

// Users are our own, or the host's (`userStore`). One of the host's gets a row here at first sight, for the
// version, the factors and whatever an admin grants, but what the host says of them is read afresh each time.

type Dependencies = Needs<'store' | 'settings'>

export interface FoundUser {
  readonly user: User
  /** As the host gave it, to be handed back with the password. */
  readonly hostUser?: HostUser
}

export async function findUserById({ store, settings }: Dependencies, id: string): Promise<User | undefined> {
  const stored = await store.users.findById(id)
  if (stored && !stored.isHosted) return withStandingFacts(settings, stored)
  const hostUser = await callHook('userStore.findById', () => settings.userStore?.findById(id))
  // A table that reads "007" as 7 must not turn one id into another user's.
  return hostUser && String(hostUser.id) === id ? hosted({ store, settings }, hostUser, stored) : undefined
}

/** Our own users come first, so that an admin can sign in whatever the host's table holds. */
export async function findUserByName(
  { store, settings }: Dependencies,
  name: string,
): Promise<FoundUser | undefined> {
  const user = await store.users.findByName(name)
  if (user) return { user: withStandingFacts(settings, user) }
  const hostUser = await callHook('userStore.findByName', () => settings.userStore?.findByName(name.trim()))
  return hostUser ? { hostUser, user: await hosted({ store, settings }, hostUser, undefined) } : undefined
}

/**
 * By id, username or address, for an admin. The id comes first, since nobody chooses their own. A user whom
 * the host has removed is still found by it, so that what is left of them can be deleted.
 */
export async function findUser(services: Dependencies, name: string): Promise<User | undefined> {
  const stored = await services.store.users.findById(name)
  if (stored) return asItStands(services, stored)
  return (await findUserByName(services, name))?.user ?? findUserById(services, name)
}

/** A row of ours, with what the host and the config say today. */
export const asItStands = async (services: Dependencies, stored: User): Promise<User> =>
  (stored.isHosted ? await findUserById(services, stored.id) : undefined) ??
  withStandingFacts(services.settings, stored)

/** An account of ours under such a name would hide the host's user from the sign-in page. */
export const isHostsName = async ({ settings }: Needs<'settings'>, name: string): Promise<boolean> =>
  Boolean(await callHook('userStore.findByName', () => settings.userStore?.findByName(name.trim())))

async function hosted(
  { store, settings }: Dependencies,
  given: HostUser,
  known: User | undefined,
): Promise<User> {
  const id = String(given.id ?? '')
  if (!id || !given.username) throw new Unavailable('userStore gave a user without an id or a username')
  let stored = known ?? (await store.users.findById(id))
  if (!stored) {
    await store.users.add({
      id,
      username: given.username,
      emailConfirmed: false,
      roles: [],
      claims: {},
      isHosted: true,
    })
    stored = await store.users.findById(id)
  }
  if (!stored?.isHosted)
    throw new Unavailable(`userStore gave the id "${id}", which a user of this server has`)
  return {
    ...withStandingFacts(settings, stored),
    username: given.username,
    email: given.email ?? undefined,
    emailConfirmed: given.emailConfirmed === true,
    disabled: stored.disabled || Boolean(given.disabled),
    roles: [...new Set([...stored.roles, ...(given.roles ?? []).filter((role) => !namesAdmin(role))])],
    claims: { ...given.claims, ...stored.claims },
  }
}
