import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import type { Claims } from '../../../config/schema/values.js'
import { type Fault, requireNoFaults } from '../../../core/invalid-input.js'
import { normalizeName } from '../../../core/names.js'
import { cleanName } from '../../../core/typed-text.js'
import { claimsWhere } from '../../../identity/claims/claim-sets.js'
import { deleteUser, disableUser, enableUser } from '../../../identity/lifecycle/accounts.js'
import { changeUser, claimFaults, roleFaults } from '../../../identity/lifecycle/entitlements.js'
import type { AccountServices } from '../../../identity/lifecycle/revoke-access.js'
import { type Account, accountOf } from '../../../identity/lifecycle/user-api.js'
import { roleWarnings } from '../../../identity/roles/spelling.js'
import type { Needs } from '../../../identity/services.js'
import { mayChange } from '../../../identity/sources/management.js'
import { isNameInPasswordSource, resolveStoredUser } from '../../../identity/users/directory.js'
import { emailFaults, usernameFaults } from '../../../identity/users/name-rules.js'
import type { User, UserChange } from '../../../store/repositories/users.js'
import { AdminRefusal } from './refusal.js'
import { requireRevision, revisionOf } from './revision.js'

/** `roles` and `claims` hold only what is stored here. What the host app's user table adds cannot be edited. */
export interface EditableUser extends Account {
  readonly revision: string
}

export interface UserTarget {
  readonly id: string
  /** The revision that the caller read. If it is given, the change is refused when the user has changed since. */
  readonly revision?: string | undefined
}

/** An omitted field stays as it is. `roles` and `claims` are replaced whole. */
export interface UserEdit {
  /** Renames the user. */
  readonly username?: string | undefined
  /** Null removes the email address. */
  readonly email?: string | null | undefined
  /** For a new email address the default is false. */
  readonly emailConfirmed?: boolean | undefined
  /** Disabling ends the user's sessions, tokens and API keys. */
  readonly disabled?: boolean | undefined
  /** These replace the roles that were granted directly. */
  readonly roles?: readonly string[] | undefined
  /** These replace all of the user's own claims. */
  readonly claims?: Claims | undefined
}

export const roleList = z.array(z.string()).max(500)

export const userEditSchema = z
  .strictObject({
    username: z.string(),
    email: z.string().nullable(),
    emailConfirmed: z.boolean(),
    disabled: z.boolean(),
    roles: roleList,
    claims: z.record(z.string(), z.json()),
  })
  .partial()

/** Looks a user up by id only, because a name can pass to someone else between a read and a change. */
export async function existingUser({ store }: Needs<'store'>, id: string): Promise<User> {
  const user = await store.users.findById(id)
  if (!user) throw new AdminRefusal('unknown', 'There is no user with this id.')
  return user
}

export async function readUser(services: AccountServices, id: string): Promise<EditableUser> {
  const stored = await existingUser(services, id)
  const account = await accountOf(services, await resolveStoredUser(services, stored))
  const { roles, claims } = stored
  return {
    ...account,
    roles,
    claims,
    revision: userRevision(stored),
    ...(await roleWarnings(services, roles)),
  }
}

/** Applies the whole edit or none of it. Disabling also ends the user's sessions, tokens and API keys. */
export async function editUser(services: AccountServices, target: UserTarget, edit: UserEdit) {
  const seen = await existingUser(services, target.id)
  requireRevision('This user', target.revision, userRevision(seen))
  const change = changeFrom(await resolveStoredUser(services, seen), edit)
  requireNoFaults(await editFaults(services, seen, change))

  const takesName = change.username !== undefined || change.email !== undefined
  await whileUnchanged(services, { ...target, takesName }, async (inside, before) => {
    requireNoFaults(await takenNames(change, (name) => inside.store.users.isTaken(name, before.id)))
    if (edit.disabled === true && !before.disabled) await disableUser(inside, before.id)
    await changeUser(inside, before.id, () => change)
    if (edit.disabled === false && before.disabled) await enableUser(inside, before.id)
    // Links that were mailed to the old email address must stop working.
    if ('email' in change) await inside.store.links.dropAllOf(before.id)
  })
  return readUser(services, target.id)
}

export async function removeUser(services: AccountServices, target: UserTarget): Promise<void> {
  await existingUser(services, target.id)
  await whileUnchanged(services, target, (inside, { id }) => deleteUser(inside, id))
}

const userRevision = ({ username, email, emailConfirmed, disabled, roles, claims }: User) =>
  revisionOf([username, email, emailConfirmed, disabled, roles, claims])

/** Runs `work` in one transaction, with the user's row locked and its revision checked. */
async function whileUnchanged(
  { outbox, ...services }: AccountServices,
  { id, revision, takesName }: UserTarget & { readonly takesName?: boolean },
  work: (inside: AccountServices, user: User) => Promise<void>,
): Promise<void> {
  // Only a new name needs the installation's lock: no index stops one user's username from being another's email.
  const inTransaction = takesName ? services.store.withLockedStore : services.store.withStore
  await inTransaction(async (store) => {
    const user = await changeUser({ store }, id, () => ({}))
    requireRevision('This user', revision, userRevision(user))
    await work({ ...services, store }, user)
  })
  // The work had no sender, because a logout notice must not leave before the commit.
  await outbox?.sendDue()
}

const editedName = <Stored>(stored: Stored, typed: string | undefined) =>
  typed === undefined || typed.trim() === stored ? stored : cleanName(typed)

/** Omits an unchanged name, so that an imported name that breaks today's rules does not block other edits. */
function changeFrom(user: User, edit: UserEdit): UserChange {
  const username = editedName(user.username, edit.username)
  const email = edit.email === null ? undefined : editedName(user.email, edit.email)
  const isSameInbox = normalizeName(email ?? '') === normalizeName(user.email ?? '')
  const emailConfirmed = email !== undefined && (edit.emailConfirmed ?? (isSameInbox && user.emailConfirmed))
  return {
    ...(username !== user.username && { username }),
    ...(email !== user.email && { email }),
    ...((email !== user.email || emailConfirmed !== user.emailConfirmed) && { emailConfirmed }),
    ...(edit.roles && { roles: [...new Set(edit.roles)] }),
    ...(edit.claims && { claims: edit.claims }),
  }
}

async function editFaults(services: AccountServices, user: User, change: UserChange): Promise<Fault[]> {
  const { username, email, roles = [], claims = {} } = change
  const newRoles = roles.filter((role) => !user.roles.includes(role))
  const newClaims = claimsWhere(claims, (type) => !isDeepStrictEqual(claims[type], user.claims[type]))
  const faults = [
    ...newRoles.flatMap(roleFaults).map((fault) => ({ ...fault, field: 'roles' })),
    ...claimFaults(newClaims),
  ]
  const parts = { username: 'username', email: 'email', emailConfirmed: 'email' } as const
  const managed = Object.entries(parts).filter(([field, part]) => field in change && !mayChange(user, part))
  if (managed.length > 0)
    return [...faults, ...managed.map(([field]): Fault => ({ field, code: 'ManagedElsewhere' }))]
  return [
    ...faults,
    ...(username === undefined ? [] : usernameFaults(username)),
    ...(email === undefined ? [] : emailFaults(email)),
    ...(await takenNames(change, (name) => isNameInPasswordSource(services, name))),
  ]
}

async function takenNames({ username, email }: UserChange, isTaken: (name: string) => Promise<boolean>) {
  const faults: Fault[] = []
  if (username && (await isTaken(username))) faults.push({ field: 'username', code: 'DuplicateUserName' })
  if (email && (await isTaken(email))) faults.push({ field: 'email', code: 'DuplicateEmail' })
  return faults
}
