import { namesAdmin } from '../../config/rules/admin-role.js'
import type { HostUser } from '../../config/schema/user-store.js'
import { callHook, Unavailable } from '../../core/unavailable.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { withCurrentFacts } from './provider-facts.js'

// Users come from the database or from the host app's `userStore` hook. A `userStore` user gets a row when
// first seen, for their version, factors and admin-granted rights. The rest is read from the hook each time.

type Dependencies = Needs<'store' | 'settings'>

export interface FoundUser {
  readonly user: User
  /** This is the object that `userStore` returned. It is passed back to `verifyPassword`. */
  readonly hostUser?: HostUser
}

export async function findUserById({ store, settings }: Dependencies, id: string): Promise<User | undefined> {
  const stored = await store.users.findById(id)
  if (stored && !stored.isHosted) return withCurrentFacts(settings, stored)
  const hostUser = await callHook('userStore.findById', () => settings.userStore?.findById(id))
  // The ids must match exactly, because a host table that reads "007" as 7 would return another user.
  return hostUser && String(hostUser.id) === id ? hosted({ store, settings }, hostUser, stored) : undefined
}

/** The database is searched first, so that an admin can sign in whatever `userStore` holds. */
export async function findUserByName(
  { store, settings }: Dependencies,
  name: string,
): Promise<FoundUser | undefined> {
  const user = await store.users.findByName(name)
  if (user) return { user: withCurrentFacts(settings, user) }
  const hostUser = await callHook('userStore.findByName', () => settings.userStore?.findByName(name.trim()))
  return hostUser ? { hostUser, user: await hosted({ store, settings }, hostUser, undefined) } : undefined
}

/**
 * Finds a user for an admin, by id, username or email address. The id wins, because users cannot choose it. A
 * user who was removed from `userStore` is still found by id, so that their row can be deleted.
 */
export async function findUser(services: Dependencies, name: string): Promise<User | undefined> {
  const stored = await services.store.users.findById(name)
  if (stored) return resolveStoredUser(services, stored)
  return (await findUserByName(services, name))?.user ?? findUserById(services, name)
}

/** Combines a stored row with what `userStore` and the config say now. */
export const resolveStoredUser = async (services: Dependencies, stored: User): Promise<User> =>
  (stored.isHosted ? await findUserById(services, stored.id) : undefined) ??
  withCurrentFacts(services.settings, stored)

/** A local account with such a name would stop the `userStore` user from signing in. */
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
    ...withCurrentFacts(settings, stored),
    username: given.username,
    email: given.email ?? undefined,
    emailConfirmed: given.emailConfirmed === true,
    disabled: stored.disabled || Boolean(given.disabled),
    roles: [...new Set([...stored.roles, ...(given.roles ?? []).filter((role) => !namesAdmin(role))])],
    claims: { ...given.claims, ...stored.claims },
  }
}
