import { randomUUID } from 'node:crypto'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { cleanName } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import { codeLockoutKey } from '../../store/repositories/lockouts.js'
import type { NewUser, User } from '../../store/repositories/users.js'
import { passwordFaults } from '../password/password-rules.js'
import { requireMayChange } from '../sources/management.js'
import { findUserById, isNameInPasswordSource } from '../users/directory.js'
import { emailFaults, usernameFaults } from '../users/name-rules.js'
import { type AccountServices, noSuchUser, revokeAccess, type Spared } from './revoke-access.js'

export interface UserDraft extends Partial<Omit<NewUser, 'passwordHash' | 'isHosted' | 'directory'>> {
  readonly username: string
  readonly password?: string | undefined
}

/** Validates a new user and hashes the password. Hashing is slow, so call this before any transaction. */
export async function prepareUser(
  { settings, passwords }: AccountServices,
  { password, ...draft }: UserDraft,
): Promise<NewUser> {
  const [username, email] = [cleanName(draft.username), draft.email && cleanName(draft.email)]
  requireNoFaults([
    ...usernameFaults(username),
    ...(email === undefined ? [] : emailFaults(email)),
    ...(password === undefined ? [] : await passwordFaults(settings, password, { username, email })),
  ])
  const { id = randomUUID(), emailConfirmed = false, roles = [], claims = {}, fromProviders } = draft
  return {
    id,
    username,
    email,
    emailConfirmed,
    roles,
    claims,
    fromProviders,
    passwordHash: password && (await passwords.hash(password)),
  }
}

/** Call this inside `store.withLock`: no index stops one user's username from being another's email. */
export async function insertUser({ users }: Records, user: NewUser): Promise<User> {
  const faults: Fault[] = []
  if (user.email !== undefined && (await users.isTaken(user.email)))
    faults.push({ field: 'email', code: 'DuplicateEmail' })
  if (user.username !== user.email && (await users.isTaken(user.username)))
    faults.push({ field: 'username', code: 'DuplicateUserName' })
  requireNoFaults(faults)
  const added = (await users.add(user)) && (await users.findById(user.id))
  if (!added) throw new InvalidInput([{ field: 'id', code: 'DuplicateId' }])
  return added
}

export async function createUser(services: AccountServices, draft: UserDraft): Promise<User> {
  const user = await prepareUser(services, draft)
  if (await isNameInPasswordSource(services, user.username))
    throw new InvalidInput([{ field: 'username', code: 'DuplicateUserName' }])
  if (user.email !== undefined && (await isNameInPasswordSource(services, user.email)))
    throw new InvalidInput([{ field: 'email', code: 'DuplicateEmail' }])
  return services.store.withLock((records) => insertUser(records, user))
}

/** Also lifts any lockout, and revokes the user's sessions and grants except those in `spared`. */
export async function setPassword(
  services: AccountServices,
  user: User,
  password: string,
  more: {
    field?: string
    spared?: Spared
    ifUnchanged?: boolean
    also?: (records: Records) => Promise<void>
  } = {},
) {
  const { field = 'password', spared, ifUnchanged, also } = more
  requireMayChange(user, 'password', field)
  requireNoFaults(await passwordFaults(services.settings, password, user, field))
  const change = { passwordHash: await services.passwords.hash(password) }
  return revokeAccess(services, user.id, {
    change,
    spared,
    async finish(records, { version }) {
      // Someone who knows the old password must not undo a reset or a disable that happened during hashing.
      if (ifUnchanged && version !== user.version + 1)
        throw new InvalidInput([{ field: 'currentPassword', code: 'PasswordMismatch' }])
      await records.lockouts.lift(user.id)
      await also?.(records)
    },
  })
}

export const disableUser = (services: AccountServices, id: string): Promise<User> =>
  revokeAccess(services, id, { change: { disabled: true }, finish: ({ apiKeys }) => apiKeys.revokeAllOf(id) })

/** Sessions and tokens from before the user was disabled stay revoked. */
export const enableUser = ({ store }: AccountServices, id: string): Promise<User> =>
  store.transaction(async (records) => {
    const user = await records.users.update(id, () => ({ disabled: false }))
    if (!user) throw noSuchUser()
    await liftBoth(records, id)
    return user
  })

/** Lifts the lockout for wrong passwords and the one for wrong codes. */
export const liftLockouts = ({ store }: Pick<AccountServices, 'store'>, id: string): Promise<void> =>
  store.transaction((records) => liftBoth(records, id))

async function liftBoth({ lockouts }: Records, id: string): Promise<void> {
  for (const key of [id, codeLockoutKey(id)]) await lockouts.lift(key)
}

/** A user who is still in `userStore` or a directory cannot be deleted: they would return without a second factor. */
export async function deleteUser(services: AccountServices, id: string): Promise<void> {
  const user = await findUserById(services, id, 'never')
  if (user) requireMayChange(user, 'deletion', 'user')
  await revokeAccess(services, id, {
    // A change to an organization locks it before its members and their grants. The other order would deadlock.
    begin: ({ ownerships }) => ownerships.lockOrganizationsOf(id),
    finish: ({ users }) => users.remove(id),
  })
}

/** Removes lost factors. Whoever found them may have signed in, so all access is revoked too. */
export async function resetFactors(services: AccountServices, userId: string): Promise<void> {
  await revokeAccess(services, userId, {
    async finish({ factors, lockouts }) {
      await factors.removeAll(userId)
      await lockouts.lift(codeLockoutKey(userId))
    },
  })
}
