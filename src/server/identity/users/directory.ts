import { nameForms } from '../../core/typed-text.js'
import { Unavailable } from '../../core/unavailable.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { type InsertAccount, linkedUserId } from '../sources/linking.js'
import type { ExternalIdentity, PasswordUser } from '../sources/source.js'
import { userStoreSource } from '../sources/user-store.js'
import { currentDirectoryUser, directoryUserWithKey, type Recheck } from './ldap-accounts.js'
import { accountsLastNamed, findInDirectories, isNameInDirectory } from './ldap-names.js'
import { withCurrentFacts } from './provider-facts.js'

// Users come from the database, from the host app's `userStore` hook, or from an LDAP directory. A `userStore` user
// gets a row when first seen, for their version, factors and admin-granted rights. The rest is read from the hook
// each time.

type Dependencies = Needs<'store' | 'settings'>

export interface FoundUser {
  readonly user: User
  /** This is set if a source checks the user's password. */
  readonly verifyPassword?: PasswordUser['verifyPassword']
}

export async function findUserById(
  { store, settings }: Dependencies,
  id: string,
  recheck: Recheck = 'ifDue',
): Promise<User | undefined> {
  const stored = await store.users.findById(id)
  if (stored?.directory) return currentDirectoryUser({ store, settings }, stored, recheck)
  if (stored && !stored.isHosted) return withCurrentFacts(settings, stored)
  const identity = await userStoreSource(settings)?.findByKey(id)
  return identity && hosted({ store, settings }, identity, stored)
}

/** Searches the database and `userStore`. It asks no directory. */
export async function findUserByName(services: Dependencies, typed: string): Promise<FoundUser | undefined> {
  for (const name of nameForms(typed)) {
    const found = await findBySpelling(services, name)
    if (found) return found
  }
  return undefined
}

/** Searches only this server's own users. It tries every spelling, so that its time does not reveal an account. */
export async function findOwnUserByName({ store }: Needs<'store'>, typed: string): Promise<User | undefined> {
  return (await Promise.all(nameForms(typed).map((name) => store.users.findByName(name)))).find(Boolean)
}

/** The database is searched first, so that an admin can sign in whatever `userStore` holds. */
async function findBySpelling(
  { store, settings }: Dependencies,
  name: string,
): Promise<FoundUser | undefined> {
  const user = await store.users.findByName(name)
  if (user) return { user: withCurrentFacts(settings, user) }
  const found = await userStoreSource(settings)?.findByName(name)
  return (
    found && {
      user: await hosted({ store, settings }, found.identity, undefined),
      verifyPassword: found.verifyPassword,
    }
  )
}

/** Also asks the directories. A user who is found there gets an account, so the caller must be trusted. */
export async function findAnyUserByName(services: Dependencies, name: string): Promise<User | undefined> {
  const user = (await findUserByName(services, name))?.user
  const found = user ? undefined : await findInDirectories(services, name)
  return found ? directoryUserWithKey(services, found.directory, found.identity.key) : user
}

/**
 * Finds a user for an admin, by id, username or email address. The id wins, because users cannot choose it. A
 * user who was removed from `userStore` or a directory is still found by id, so that their row can be deleted.
 */
export const findUser = (services: Dependencies, name: string): Promise<User | undefined> =>
  findByIdOrName(services, name, () => findAnyUserByName(services, name))

/** Like `findUser`, but it asks no directory. So a search creates no account, and works during an outage. */
export const findKnownUser = (services: Dependencies, name: string): Promise<User | undefined> =>
  findByIdOrName(services, name, async () => (await findUserByName(services, name))?.user)

async function findByIdOrName(services: Dependencies, name: string, byName: () => Promise<User | undefined>) {
  const withId = async (id: string) => {
    const stored = await services.store.users.findById(id)
    return stored && resolveStoredUser(services, stored)
  }
  const user = (await withId(name)) ?? (await byName()) ?? (await findUserById(services, name))
  if (user) return user
  const [id, ...others] = await accountsLastNamed(services, name)
  return id === undefined || others.length > 0 ? undefined : withId(id)
}

/** Combines a stored row with what `userStore` and the config say now, and with what its directory last said. */
export const resolveStoredUser = async (services: Dependencies, stored: User): Promise<User> =>
  (stored.isHosted || stored.directory ? await findUserById(services, stored.id, 'never') : undefined) ??
  withCurrentFacts(services.settings, stored)

/** A local account with such a name would stop a user of `userStore` or of a directory from signing in. */
export const isNameInPasswordSource = async (services: Dependencies, name: string): Promise<boolean> =>
  Boolean(await userStoreSource(services.settings)?.findByName(name)) || isNameInDirectory(services, name)

/** Combines what the host says now with the user's row here, which is created on first sight. */
async function hosted(
  { store, settings }: Dependencies,
  identity: ExternalIdentity,
  known: User | undefined,
): Promise<User> {
  const { key: id, username, email, emailVerified = false, disabled = false, roles, claims } = identity
  if (!id || !username) throw new Unavailable('userStore gave a user without an id or a username')
  const insertAccount: InsertAccount = async ({ users }) => {
    await users.add({ id, username, emailConfirmed: false, roles: [], claims: {}, isHosted: true })
    return id
  }
  const stored =
    known ?? (await store.users.findById(await linkedUserId(store, identity, () => insertAccount)))
  if (!stored?.isHosted)
    throw new Unavailable(`userStore gave the id "${id}", which a user of this server has`)
  return {
    ...withCurrentFacts(settings, stored),
    username,
    email,
    emailConfirmed: emailVerified,
    disabled: stored.disabled || disabled,
    roles: [...new Set([...stored.roles, ...roles])],
    claims: { ...claims, ...stored.claims },
  }
}
