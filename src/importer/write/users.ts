import { quote } from '../../server/config/problems/problem.js'
import type { Clients } from '../../server/identity/clients/clients.js'
import { saveAuthenticator } from '../../server/identity/factors/authenticator.js'
import { saveRecoveryCodes } from '../../server/identity/factors/recovery-codes.js'
import type { NameHolder } from '../../server/store/repositories/imported-users.js'
import type { LedgerState } from '../../server/store/repositories/imports.js'
import type { DeletedUser, UserEntry } from '../core/entries.js'
import type { Place } from '../core/findings.js'
import { type Context, skip } from './context.js'
import { disableDeleted } from './deleted-users.js'
import { addPasskeys } from './passkeys.js'
import { type SourceUser, sourceUser, titleOf } from './source-user.js'
import { isOfAnotherTenant } from './tenants.js'
import { updateUser } from './update-user.js'
import { sourceFactsOf } from './user-facts.js'
import { loadNameOwners, pendingSeeds } from './user-names.js'
import { endVoidedSessions } from './voided-sessions.js'

const refuse = (context: Context, user: SourceUser, why: string) =>
  skip(context, 'users', user.place, `${titleOf(user)} ${why}`)

export async function writeUsers(
  context: Context,
  clients: Clients,
  batches: AsyncIterable<readonly UserEntry[]>,
  deleted: Iterable<readonly DeletedUser[]>,
  onProgress: (done: number) => void,
): Promise<void> {
  const seeds = await pendingSeeds(context)
  // The first import is the large one. Its ledger is empty, so no user needs to be looked up there.
  const isFirst = !(await context.records.imports.ledger.hasAny('users'))
  let first: Place | undefined
  let done = 0
  for await (const entries of batches) {
    first ??= entries[0]?.place
    const users = entries.map((entry) => sourceUser(context, entry)).filter((user) => user !== undefined)
    await (isFirst ? addUsers(context, users, seeds) : writeBatch(context, clients, users, seeds))
    done += entries.length
    onProgress(done)
  }
  if (!isFirst) await disableDeleted(context, deleted)
  if (first && !isFirst) await reportMissingUsers(context, { file: first.file })
}

async function writeBatch(
  context: Context,
  clients: Clients,
  users: readonly SourceUser[],
  seeds: readonly NameHolder[],
) {
  const { ledger } = context.records.imports
  const known = await ledger.find(
    'users',
    users.map(({ id }) => id),
  )
  const fresh: SourceUser[] = []
  const states = new Map<string, LedgerState>()

  // Known users are updated first, because a new user may have a name that one of them has given up.
  for (const user of users) {
    const entry = known.get(user.id)
    if (!entry) fresh.push(user)
    else if (entry.run === context.run || states.has(user.id))
      refuse(context, user, 'comes twice in these files')
    else if (entry.state === null) refuse(context, user, 'was deleted here, and stays so')
    else {
      const state = await updateUser(context, user, entry, seeds)
      // The stamp of somebody else with the same id would let their cookie open this account.
      const stampHash = context.clashingIds.has(user.id) ? undefined : user.stampHash
      if (stampHash && entry.stampHash && stampHash !== entry.stampHash)
        await endVoidedSessions(context, clients, user)
      states.set(user.id, { name: user.id, state, stampHash })
    }
  }

  await ledger.record('users', context.run, [...states.values()])
  await addUsers(context, fresh, seeds)
}

async function addUsers(
  context: Context,
  users: readonly SourceUser[],
  seeds: readonly NameHolder[],
): Promise<void> {
  const { records, passwords, counts } = context
  const names = await loadNameOwners(context, users, seeds)
  const admitted: SourceUser[] = []

  for (let user of users) {
    const rival = names.rivalForUsername(user)
    if (names.hasId(user.id)) refuse(context, user, 'has the id of another user')
    else if (rival !== undefined)
      refuse(context, user, `has the username of the user with the id ${quote(rival)}`)
    else {
      names.admit(user)
      if (user.logins.length > 0) user = { ...user, logins: names.claimLogins(user) }
      if (user.plainPassword) user = { ...user, passwordHash: await passwords.hash(user.plainPassword) }
      admitted.push(user)
    }
  }

  // Three indexes are keyed by id, and inserting in order is faster.
  admitted.sort((one, other) => (one.id < other.id ? -1 : 1))
  await records.imports.users.addAll(admitted)
  for (const { id, lockedUntil, authenticatorKey, recoveryCodes } of admitted) {
    if (lockedUntil !== undefined) await records.lockouts.lockUntil(id, lockedUntil)
    if (authenticatorKey !== undefined) await saveAuthenticator(context, records, id, authenticatorKey)
    if (recoveryCodes.length > 0) await saveRecoveryCodes(context, records, id, recoveryCodes)
  }
  for (const [at, user] of admitted.entries()) {
    if (user.passkeys?.length)
      admitted[at] = { ...user, passkeys: await addPasskeys(context, user, user.passkeys) }
  }
  counts.users.added += admitted.length
  const states = admitted.map((user) => ({
    name: user.id,
    state: JSON.stringify(sourceFactsOf(context, user)),
    stampHash: user.stampHash,
  }))
  await records.imports.ledger.record('users', context.run, states)
}

/** Files may hold only some of the users, so one who is missing is never deleted. */
async function reportMissingUsers(context: Context, place: Place): Promise<void> {
  const { records, run, report } = context
  for (let after = ''; ; ) {
    const absent = await records.imports.ledger.missingFrom('users', run, after)
    if (absent.length === 0) return
    for (const { name, state } of absent) {
      after = name
      if (isOfAnotherTenant(context, JSON.parse(state ?? '{}'))) continue
      const advice = 'If the source has deleted them, use "postern user delete"'
      report(
        'note',
        place,
        `the user with the id ${quote(name)} is from an earlier import, and stays. ${advice}`,
      )
    }
  }
}
