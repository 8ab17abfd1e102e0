import { normalizeName } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import { Unavailable } from '../../core/unavailable.js'
import { nameLockoutKey } from '../../store/repositories/lockouts.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { isImportedHash } from '../password-hashing/passwords.js'
import type { Needs } from '../services.js'
import { throttled } from '../throttle/throttle.js'
import { type FoundUser, findUserByName } from '../users/directory.js'

export interface Credentials {
  /** A username or an email address. */
  readonly username: string
  readonly password: string
  readonly ipAddress: string
}

/** The reason for a refusal is only logged. The user gets the same message for every reason. */
export type PasswordCheck =
  | { readonly outcome: 'accepted'; readonly user: User; readonly authentication: Authentication }
  | { readonly outcome: 'refused'; readonly reason: string; readonly userId: string | undefined }
  | { readonly outcome: 'throttled' }

type Dependencies = Needs<'settings' | 'store' | 'passwords' | 'signInThrottle' | 'vault' | 'clock'>

export async function checkPassword(
  services: Dependencies,
  credentials: Credentials,
): Promise<PasswordCheck> {
  const check = await services.signInThrottle.attempt(
    credentials.ipAddress,
    () => verifyCredentials(services, credentials),
    ({ outcome }) => outcome === 'refused',
  )
  return check === throttled ? { outcome: 'throttled' } : check
}

async function verifyCredentials(
  services: Dependencies,
  { username, password }: Credentials,
): Promise<PasswordCheck> {
  const { settings, store, clock } = services
  const found = await findUserByName(services, username)
  const refused = (reason: string) => ({ outcome: 'refused', reason, userId: found?.user.id }) as const

  // The lockout is checked by a write after hashing, so that parallel guesses are counted one at a time.
  if (!(await matches(services, found, password)) || !found) {
    await store.lockouts.recordFailure(
      found?.user.id ?? keyOfUnknown(services, username),
      settings.accounts.lockout,
    )
    return refused(whyNoMatch(found))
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

function whyNoMatch(found: FoundUser | undefined): string {
  if (!found) return 'no such user'
  return found.verifyPassword || found.user.passwordHash ? 'wrong password' : 'the user has no password'
}

/**
 * Unknown names share 64³ lockout counters, so that they cannot fill the table. The mapping is secret, or an
 * attacker could lock a name's counter first and tell by timing whether the name has an account.
 */
const keyOfUnknown = ({ vault }: Dependencies, name: string) =>
  nameLockoutKey(vault.mac('unknown-name', normalizeName(cleanName(name))).slice(0, 3))

async function upgradeHash({ store, passwords }: Dependencies, { id, passwordHash }: User, password: string) {
  if (!passwordHash || !isImportedHash(passwordHash)) return
  try {
    await store.imports.upgradeHash(id, passwordHash, await passwords.hash(password))
  } catch (error) {
    // A full hashing queue must not fail a valid sign-in. The next sign-in tries the upgrade again.
    if (!(error instanceof Unavailable)) throw error
  }
}

async function matches(
  { passwords }: Dependencies,
  found: FoundUser | undefined,
  password: string,
): Promise<boolean> {
  if (!found?.verifyPassword) return passwords.verify(password, found?.user.passwordHash)
  // An unknown name costs one password hash, so a source's user must take at least as long.
  const [isRight] = await Promise.all([found.verifyPassword(password), passwords.verify(password, undefined)])
  return isRight
}
