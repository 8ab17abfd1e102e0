import { normalizeName } from '../../core/names.js'
import { callHook, Unavailable } from '../../core/unavailable.js'
import { nameLockoutKey } from '../../store/repositories/lockouts.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { isImportedHash } from '../password-hashing/passwords.js'
import type { Needs } from '../services.js'
import { type FoundUser, findUserByName } from '../users/directory.js'

export interface Credentials {
  /** A username or an email address. */
  readonly username: string
  readonly password: string
  readonly address: string
}

/** The reason for a refusal is for the log. The caller is told the same thing whatever it is. */
export type PasswordCheck =
  | { readonly outcome: 'accepted'; readonly user: User; readonly authentication: Authentication }
  | { readonly outcome: 'refused'; readonly reason: string; readonly userId: string | undefined }
  | { readonly outcome: 'throttled' }

type Dependencies = Needs<'settings' | 'store' | 'passwords' | 'signInThrottle' | 'vault' | 'clock'>

export async function checkPassword(
  services: Dependencies,
  credentials: Credentials,
): Promise<PasswordCheck> {
  const forgive = services.signInThrottle.begin(credentials.address)
  if (!forgive) return { outcome: 'throttled' }
  let check: PasswordCheck | undefined
  try {
    check = await judge(services, credentials)
    return check
  } finally {
    // An outage is not the caller's failure either.
    if (check?.outcome !== 'refused') forgive()
  }
}

async function judge(services: Dependencies, { username, password }: Credentials): Promise<PasswordCheck> {
  const { settings, store, clock } = services
  const found = await findUserByName(services, username)
  const refused = (reason: string) => ({ outcome: 'refused', reason, userId: found?.user.id }) as const

  // The lockout is applied after the hash, by a write, so guesses sent in parallel are still counted in turn.
  if (!(await matches(services, found, password)) || !found) {
    await store.lockouts.recordFailure(
      found?.user.id ?? keyOfUnknown(services, username),
      settings.accounts.lockout,
    )
    return refused(found ? 'wrong password' : 'no such user')
  }
  const { user } = found
  if (!(await store.lockouts.recordSuccess(user.id))) return refused('locked out')
  if (user.disabled) return refused('user disabled')
  await upgradeHash(services, user, password)

  const authentication = {
    userId: user.id,
    userVersion: user.version,
    time: clock(),
    idp: 'local',
    amr: ['pwd'],
  }
  return { outcome: 'accepted', user, authentication }
}

/**
 * Made-up names share 64³ counters, so that they cannot fill the table. Who shares with whom is secret: otherwise
 * one could lock a name's counter beforehand, and tell by the time whether an account has another.
 */
const keyOfUnknown = ({ vault }: Dependencies, name: string) =>
  nameLockoutKey(vault.mac('unknown-name', normalizeName(name)).slice(0, 3))

async function upgradeHash({ store, passwords }: Dependencies, { id, passwordHash }: User, password: string) {
  if (!passwordHash || !isImportedHash(passwordHash)) return
  try {
    await store.imports.upgradeHash(id, passwordHash, await passwords.hash(password))
  } catch (error) {
    // A full queue must not cost a sign-in that has passed. The next one tries again.
    if (!(error instanceof Unavailable)) throw error
  }
}

async function matches(
  { settings, passwords }: Dependencies,
  found: FoundUser | undefined,
  password: string,
): Promise<boolean> {
  const hostUser = found?.hostUser
  if (!hostUser) return passwords.verify(password, found?.user.passwordHash)
  // An unknown name costs one hash of ours, so a user of the host's must cost at least that.
  const [verdict] = await Promise.all([
    callHook('userStore.verifyPassword', () => settings.userStore?.verifyPassword(hostUser, password)),
    passwords.verify(password, undefined),
  ])
  return verdict === true
}
