import { normalizeName } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import { Unavailable } from '../../core/unavailable.js'
import { nameLockoutKey } from '../../store/repositories/lockouts.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { directoriesOf } from '../ldap/index.js'
import { isImportedHash } from '../password-hashing/passwords.js'
import type { Needs } from '../services.js'
import { loginIdOf } from '../sources/linking.js'
import { throttled } from '../throttle/throttle.js'
import { type FoundUser, findUserByName } from '../users/directory.js'
import { directoryUserWithKey } from '../users/ldap-accounts.js'
import { type DirectoryUser, findInDirectories } from '../users/ldap-names.js'
import { refusalPaceOf } from './refusal-pace.js'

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
  const hasDirectories = directoriesOf(services.settings).length > 0
  const startedAt = performance.now()
  const check =
    (await attempt(services, credentials, async () => {
      const found = await findUserByName(services, credentials.username)
      return found || !hasDirectories ? verifyCredentials(services, credentials, found) : undefined
    })) ?? (await checkAtDirectories(services, credentials, startedAt))
  if (hasDirectories && check.outcome === 'refused') await refusalPaceOf(services.settings).wait(startedAt)
  return check
}

async function attempt<Check extends PasswordCheck | undefined>(
  { signInThrottle }: Dependencies,
  { ipAddress }: Credentials,
  verify: () => Promise<Check>,
  lane?: string,
): Promise<Check | PasswordCheck> {
  const check = await signInThrottle.attempt(ipAddress, verify, (made) => made?.outcome === 'refused', lane)
  return check === throttled ? { outcome: 'throttled' } : check
}

const refusal = (reason: string, userId: string | undefined) =>
  ({ outcome: 'refused', reason, userId }) as const

const acceptance = ({ clock }: Dependencies, user: User, idp: string): PasswordCheck => ({
  outcome: 'accepted',
  user,
  authentication: { userId: user.id, userVersion: user.version, time: clock(), idp, amr: ['pwd'] },
})

async function verifyCredentials(
  services: Dependencies,
  { username, password }: Credentials,
  found: FoundUser | undefined,
): Promise<PasswordCheck> {
  const { settings, store } = services
  const refused = (reason: string) => refusal(reason, found?.user.id)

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
  return acceptance(services, user, 'local')
}

/** The search is not part of the throttled attempt, so that a silent directory does not keep others waiting there. */
async function checkAtDirectories(services: Dependencies, credentials: Credentials, startedAt: number) {
  const found = await findInDirectories(services, credentials.username)
  const verify = () =>
    found
      ? verifyAtDirectory(services, found, credentials.password, startedAt)
      : verifyCredentials(services, credentials, undefined)
  return attempt(services, credentials, verify, found?.directory.id)
}

async function verifyAtDirectory(
  services: Dependencies,
  { directory, identity, verifyPassword }: DirectoryUser,
  password: string,
  startedAt: number,
): Promise<PasswordCheck> {
  const { settings, store, passwords } = services
  // The account is created only for the right password. Until then the entry's id counts the failures, so that all
  // the names and spellings that lead to the entry share them.
  const userId = (await store.logins.find(loginIdOf(identity)))?.userId
  const lockoutKey = userId ?? nameLockoutKey(`${directory.id} ${identity.key}`)
  // An unknown name costs one password hash, and fails when too many are waiting. So this does the same.
  await passwords.verify(password, undefined)
  // Guesses that went on reaching the directory would lock the user out there too.
  if (await store.lockouts.lockedUntil(lockoutKey)) return refusal('locked out', userId)

  const { isRight, reason = 'wrong password' } = await verifyPassword(password)
  const isCounted = isRight
    ? await store.lockouts.recordSuccess(lockoutKey)
    : await store.lockouts.recordFailure(lockoutKey, settings.accounts.lockout)
  refusalPaceOf(settings).record(directory.id, startedAt)
  if (!isCounted) return refusal('locked out', userId)
  if (!isRight) return refusal(reason, userId)

  const user = await directoryUserWithKey(services, directory, identity.key)
  return user && !user.disabled
    ? acceptance(services, user, directory.name)
    : refusal('user disabled', userId)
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
  const [{ isRight }] = await Promise.all([
    found.verifyPassword(password),
    passwords.verify(password, undefined),
  ])
  return isRight
}
