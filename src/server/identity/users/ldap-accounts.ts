import { randomUUID } from 'node:crypto'
import type { Records } from '../../store/index.js'
import type { DirectoryAccount, Standing } from '../../store/repositories/directory-accounts.js'
import type { User } from '../../store/repositories/users.js'
import { type Directory, findDirectory } from '../ldap/index.js'
import type { Needs } from '../services.js'
import { linkedUserId } from '../sources/linking.js'
import type { ExternalIdentity } from '../sources/source.js'
import { looksLikeEmail } from './name-rules.js'
import { withCurrentFacts } from './provider-facts.js'
import { queueSweep } from './sweep-request.js'

// A user from an LDAP directory has a row here, with a copy of what the directory last said. The copy is relied on
// for the directory's `recheckInterval`. After that, nothing of the user's works until the directory has answered.

type Dependencies = Needs<'store' | 'settings'>

/** When to ask the directory. Only a page that describes an account may use `never`. */
export type Recheck = 'never' | 'ifDue' | 'always'

/** The directory's answer about one user. There is no identity if it no longer has them. */
interface Answer {
  readonly identity: ExternalIdentity | undefined
  readonly askedAt: number
}

const now = ({ settings }: Dependencies) => (settings.clock ?? Date.now)()

export const standingOf = (identity: Pick<ExternalIdentity, 'disabled'> | undefined): Standing =>
  identity ? (identity.disabled ? 'disabled' : 'active') : 'missing'

async function ask(services: Dependencies, directory: Directory, key: string): Promise<Answer> {
  const askedAt = now(services)
  return { askedAt, identity: await directory.findByKey(key) }
}

/** Returns undefined if the user has left their directory, or the directory has left the config. */
export async function currentDirectoryUser(
  services: Dependencies,
  stored: User,
  recheck: Recheck,
): Promise<User | undefined> {
  const directory = findDirectory(services.settings, stored.directory ?? '')
  const account = directory && (await services.store.directoryAccounts.find(directory.id, stored.id))
  if (!directory || !account) return undefined
  // A time far ahead was written with a wrong clock.
  const isDue = Math.abs(now(services) - account.checkedAt) >= directory.recheckInterval * 1000
  return recheck === 'always' || (recheck === 'ifDue' && isDue)
    ? recheckAccount(services, directory, account)
    : withStanding(services, stored, account.standing)
}

export const recheckAccount = async (
  services: Dependencies,
  directory: Directory,
  { userId, key }: DirectoryAccount,
): Promise<User | undefined> => saveAnswer(services, directory, userId, await ask(services, directory, key))

/** Returns the account of a directory's user, and creates it if they have none and are not disabled. */
export async function directoryUserWithKey(
  services: Dependencies,
  directory: Directory,
  key: string,
): Promise<User | undefined> {
  const { store } = services
  const answer = await ask(services, directory, key)
  const { identity } = answer
  const userId =
    identity && !identity.disabled
      ? await linkedUserId(
          store,
          identity,
          () => (records) => insertAccount(records, directory, identity, answer),
        )
      : (await store.logins.find({ provider: directory.id, key }))?.userId
  return userId === undefined ? undefined : saveAnswer(services, directory, userId, answer)
}

async function insertAccount(
  { users, directoryAccounts }: Records,
  { id: directory, scope }: Directory,
  identity: ExternalIdentity,
  { askedAt }: Answer,
): Promise<string> {
  const user = { id: randomUUID(), ...copyOf(identity), roles: [], claims: {}, directory }
  await users.add(user)
  await directoryAccounts.save(user, { standing: 'active', scope, checkedAt: askedAt }, 'active')
  return user.id
}

function copyOf({ source, key, username = key, email, emailVerified, roles, claims }: ExternalIdentity) {
  const hasEmail = email !== undefined && looksLikeEmail(email)
  return {
    username,
    email: hasEmail ? email : undefined,
    emailConfirmed: hasEmail && emailVerified === true,
    fromProviders: { [source.id]: { roles, claims } },
  }
}

function saveAnswer(
  services: Dependencies,
  directory: Directory,
  userId: string,
  { identity, askedAt }: Answer,
): Promise<User | undefined> {
  return services.store.transaction(async (records) => {
    // This locks the user's row, so that answers are saved one at a time.
    const locked = await records.users.update(userId, () => ({}))
    const before = await records.directoryAccounts.find(directory.id, userId)
    if (!locked || !before) return undefined
    const isOvertaken = askedAt < before.checkedAt && before.checkedAt <= now(services)
    const standing = standingOf(identity)
    // An answer that lets the user in must not undo a later one that shut them out.
    if (isOvertaken && standing === 'active') return withStanding(services, locked, before.standing)

    const isRevoked = endsAccess(before, standing, directory)
    const copy = identity && copyOf(identity)
    const user = await records.users.update(userId, ({ version, fromProviders }) => ({
      ...(copy && { ...copy, fromProviders: { ...fromProviders, ...copy.fromProviders } }),
      version: isRevoked ? version + 1 : version,
    }))
    if (!user) return undefined
    if (isRevoked) await queueSweep(records, user)
    // A missing user's keys are only suspended, since lost rights can hide somebody who never left.
    if (isRevoked && standing === 'disabled') await records.apiKeys.revokeAllOf(userId)
    const scope = identity ? directory.scope : before.scope
    await records.directoryAccounts.save(user, { standing, scope, checkedAt: askedAt }, before.standing)
    return withStanding(services, user, standing)
  })
}

/** A user who vanishes together with a change of the config is shut out, but loses nothing: it may be a mistake. */
const endsAccess = (before: DirectoryAccount, standing: Standing, { scope }: Directory): boolean =>
  standing !== before.standing &&
  (standing === 'disabled' || (standing === 'missing' && scope === before.scope))

const withStanding = ({ settings }: Dependencies, user: User, standing: Standing): User | undefined =>
  standing === 'missing'
    ? undefined
    : { ...withCurrentFacts(settings, user), disabled: user.disabled || standing === 'disabled' }
