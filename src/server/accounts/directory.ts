import { namesAdmin } from '../config/rules/admin-role.js'
import type { HostUser } from '../config/user-store.js'
import type { Needs } from '../services.js'
import type { User } from '../store/users.js'
import { callHook, Unavailable } from '../unavailable.js'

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
  if (stored && !stored.isHosted) return stored
  const hostUser = await callHook('userStore.findById', () => settings.userStore?.findById(id))
  return hostUser ? hosted(store, hostUser, stored) : undefined
}

/** Our own users come first, so that an admin can sign in whatever the host's table holds. */
export async function findUserByName(
  { store, settings }: Dependencies,
  name: string,
): Promise<FoundUser | undefined> {
  const user = await store.users.findByName(name)
  if (user) return { user }
  const hostUser = await callHook('userStore.findByName', () => settings.userStore?.findByName(name.trim()))
  return hostUser ? { hostUser, user: await hosted(store, hostUser, undefined) } : undefined
}

async function hosted(store: Dependencies['store'], given: HostUser, known: User | undefined): Promise<User> {
  if (!given.id || !given.username) throw new Unavailable('userStore gave a user without an id or a username')
  const id = String(given.id)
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
    ...stored,
    username: given.username,
    email: given.email ?? undefined,
    emailConfirmed: given.emailConfirmed === true,
    disabled: stored.disabled || Boolean(given.disabled),
    roles: [...new Set([...stored.roles, ...(given.roles ?? []).filter((role) => !namesAdmin(role))])],
    claims: { ...given.claims, ...stored.claims },
  }
}
