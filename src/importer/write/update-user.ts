import { quote } from '../../server/config/problems/problem.js'
import { InvalidInput } from '../../server/core/invalid-input.js'
import { authenticatorKeyOf, saveAuthenticator } from '../../server/identity/factors/authenticator.js'
import { hashOfCode, saveRecoveryCodes } from '../../server/identity/factors/recovery-codes.js'
import type { LedgerEntry } from '../../server/store/engine/tables.js'
import type { NameHolder } from '../../server/store/repositories/imported-users.js'
import type { User, UserChange } from '../../server/store/repositories/users.js'
import { type Context, skip } from './context.js'
import { type Facts, merge, nextBase, withUnread } from './merge.js'
import { changePasskeys, raiseCounters } from './passkeys.js'
import { type SourceUser, titleOf } from './source-user.js'
import { anotherTenant, isOfAnotherTenant } from './tenants.js'
import { claimFact, codePrefix, factsOf, isUnread, loginFact, roleFact, sourceFactsOf } from './user-facts.js'
import { loadNameOwners } from './user-names.js'

/** The facts to take from the source. */
type Taken = ReadonlySet<string>

/** Applies the changes that only the source has made since the last import. Returns the user's new ledger state. */
export async function updateUser(
  context: Context,
  incoming: SourceUser,
  { state, rehashed }: LedgerEntry,
  seeds: readonly NameHolder[],
): Promise<string | null> {
  const { records, counts, report } = context
  const user = await withPasswordHashed(context, incoming)
  const given = sourceFactsOf(context, user)
  if (JSON.stringify(given) === state) {
    await raiseCounters(context, user)
    counts.users.unchanged++
    return state
  }

  await records.factors.lock(user.id)
  const stored = await records.users.findById(user.id)
  if (!stored)
    return skip(context, 'users', user.place, `${titleOf(user)} was deleted here, and stays so`) ?? null

  const base = withoutPastLockout(context, JSON.parse(state ?? '{}'))
  if (isOfAnotherTenant(context, base)) {
    context.clashingIds.add(user.id)
    return (
      skip(context, 'users', user.place, `${titleOf(user)} has the id of a user of ${anotherTenant}`) ?? state
    )
  }
  if (isSomebodyElse(user.id, base, given)) {
    context.clashingIds.add(user.id)
    const clash = `has only the id in common with ${quote(base.username ?? '')} of an earlier import`
    return skip(context, 'users', user.place, `${titleOf(user)} ${clash}. Is this another database?`) ?? state
  }

  const source = withUnread(given, base, (fact) => !(fact in given) && isUnread(user, fact))
  const { here, spentCodes } = await factsHere(context, stored, base, rehashed)
  const merged = merge({ base, source, here })
  const [taken, conflicts] = [new Set(merged.taken), merged.conflicts]
  // Recovery codes belong to the source's authenticator, so they are not taken if the user has replaced it here.
  const hasLeftIt = here.authenticator !== source.authenticator && !taken.has('authenticator')
  if (hasLeftIt && taken.delete('recoveryCodes')) conflicts.push('recoveryCodes')
  if (conflicts.length > 0)
    report('dropped', user.place, `${titleOf(user)} keeps what was changed here: ${conflicts.join(', ')}`)

  await leaveOutClashes(context, user, taken, seeds)
  if (taken.size > 0) {
    await changeAccount(context, user, taken)
    await changeLogins(context, user, taken)
    await changeCredentials(context, user, taken, spentCodes)
    await changePasskeys(context, user, taken)
  }
  await raiseCounters(context, user)
  // An export that merely lacks a column does this too, so it must not pass unseen.
  if (taken.has('disabled') && !user.disabled)
    context.tally('note', user.place, 'a user whom an earlier import disabled is enabled again')

  counts.users[taken.size > 0 ? 'changed' : 'unchanged']++
  return nextBase(base, source, [...conflicts, ...merged.taken.filter((fact) => !taken.has(fact))])
}

/** Numeric ids start at 1 in every database, so an equal id alone does not prove that this is the same person. */
function isSomebodyElse(id: string, base: Facts, source: Facts): boolean {
  const identifies = (fact: string) => /^(?:username$|email$|password$|authenticator$|login )/.test(fact)
  return (
    /^\d+$/.test(id) && !Object.keys(base).some((fact) => identifies(fact) && base[fact] === source[fact])
  )
}

/** A new hash of a seed file's password would look like a change, so the stored hash is reused if it matches. */
async function withPasswordHashed({ records, passwords }: Context, user: SourceUser): Promise<SourceUser> {
  if (!user.plainPassword) return user
  const stored = (await records.users.findById(user.id))?.passwordHash
  const fits = await passwords.verify(user.plainPassword, stored)
  return { ...user, passwordHash: fits ? stored : await passwords.hash(user.plainPassword) }
}

const withoutPastLockout = ({ now }: Context, facts: Facts): Facts =>
  Number(facts.lockout) <= now ? { ...facts, lockout: undefined } : facts

/** Reads a user's current facts. A rehash at sign-in and spent recovery codes do not count as changes. */
async function factsHere(context: Context, user: User, base: Facts, rehashed: string | null) {
  const { records } = context
  const codeHashes = await records.imports.users.recoveryCodeHashes(user.id)
  const account = {
    ...user,
    logins: await records.logins.of(user.id),
    passkeys: await records.factors.passkeys.of(user.id),
    lockedUntil: await records.lockouts.lockedUntil(user.id),
    authenticatorKey: await authenticatorKeyOf(context, records, user.id),
  }
  const here = { ...factsOf(context, account, codeHashes) }
  if (here.password === rehashed) here.password = base.password

  const [imported, left] = [base.recoveryCodes?.split(' ') ?? [], codeHashes.map(codePrefix)]
  if (left.every((mark) => imported.includes(mark))) here.recoveryCodes = base.recoveryCodes
  return { here, spentCodes: imported.filter((mark) => !left.includes(mark)) }
}

async function leaveOutClashes(
  context: Context,
  user: SourceUser,
  taken: Set<string>,
  seeds: readonly NameHolder[],
): Promise<void> {
  const gained = user.logins.filter((login) => taken.has(loginFact(login)))
  if (!taken.has('username') && !taken.has('email') && gained.length === 0) return
  const names = await loadNameOwners(context, [user], seeds)

  const rival = names.rivalForUsername(user)
  if (rival !== undefined && taken.delete('username')) {
    const clash = `keeps the old username: the user with the id ${quote(rival)} has the new one`
    context.report('dropped', user.place, `${titleOf(user)} ${clash}`)
  }
  if (taken.has('username') || taken.has('email')) names.admit(user)

  const free = new Set(names.claimLogins(user, gained).map(loginFact))
  for (const fact of gained.map(loginFact)) if (!free.has(fact)) taken.delete(fact)
}

type SourceAccount = Pick<
  User,
  'id' | 'username' | 'email' | 'emailConfirmed' | 'passwordHash' | 'disabled' | 'roles' | 'claims'
> &
  Pick<SourceUser, 'place'>

/** If the user is the last admin, `disabled` is reported and removed from `taken`. */
export async function changeAccount(
  { records, report }: Context,
  user: SourceAccount,
  taken: Set<string>,
): Promise<void> {
  const update = () => records.users.update(user.id, (current) => accountChange(current, user, taken))
  try {
    await update()
  } catch (error) {
    const isLastAdmin = error instanceof InvalidInput && error.faults.some(({ code }) => code === 'LastAdmin')
    if (!isLastAdmin) throw error
    const advice = 'Make someone else an admin, and import again'
    report('dropped', user.place, `${titleOf(user)} is the last admin here, and is not disabled. ${advice}`)
    taken.delete('disabled')
    await update()
  }
}

/** A new hash ends no session, because ASP.NET also writes one when it upgrades the hash of the same password. */
function accountChange(here: User, source: SourceAccount, taken: Taken): UserChange {
  const { username, email, emailConfirmed, passwordHash, disabled } = source
  const mixed = <Part>(ours: readonly Part[], theirs: readonly Part[], factOf: (part: Part) => string) => [
    ...ours.filter((part) => !taken.has(factOf(part))),
    ...theirs.filter((part) => taken.has(factOf(part))),
  ]
  return {
    ...(taken.has('username') && { username }),
    ...(taken.has('email') && { email, emailConfirmed }),
    ...(taken.has('password') && { passwordHash }),
    ...(taken.has('disabled') && { disabled, version: disabled ? here.version + 1 : here.version }),
    roles: mixed(here.roles, source.roles, roleFact),
    claims: Object.fromEntries(
      mixed(Object.entries(here.claims), Object.entries(source.claims), ([type]) => claimFact(type)),
    ),
  }
}

async function changeLogins({ records }: Context, { id, logins }: SourceUser, taken: Taken): Promise<void> {
  const isTaken = (login: SourceUser['logins'][number]) => taken.has(loginFact(login))
  for (const login of (await records.logins.of(id)).filter(isTaken))
    await records.imports.users.removeLogin(id, login)
  for (const login of logins.filter(isTaken)) await records.logins.add({ ...login, userId: id })
}

async function changeCredentials(
  context: Context,
  user: SourceUser,
  taken: Taken,
  spentCodes: readonly string[],
) {
  const { records } = context
  const { id, lockedUntil, authenticatorKey } = user
  if (taken.has('email') || taken.has('password') || taken.has('disabled')) await records.links.dropAllOf(id)

  if (taken.has('lockout'))
    await (lockedUntil ? records.lockouts.lockUntil(id, lockedUntil) : records.lockouts.lift(id))

  if (taken.has('authenticator')) {
    if (authenticatorKey) await saveAuthenticator(context, records, id, authenticatorKey)
    else await records.factors.authenticators.remove(id)
  }

  if (taken.has('recoveryCodes')) {
    const unspent = user.recoveryCodes.filter(
      (code) => !spentCodes.includes(codePrefix(hashOfCode(context, id, code))),
    )
    await saveRecoveryCodes(context, records, id, unspent)
  }
}
