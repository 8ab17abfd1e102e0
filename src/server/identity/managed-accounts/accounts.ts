import { randomUUID } from 'node:crypto'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount, PersonNames } from '../../store/repositories/organizations/managed-accounts.js'
import { insertUser } from '../lifecycle/accounts.js'
import { type RegistrationContext, registrationRefusal } from '../lifecycle/before-registration.js'
import { addMemberIn, requireUser } from '../organizations/members.js'
import { defaultRolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { managerOf } from '../sources/management.js'
import { isNameInPasswordSource } from '../users/directory.js'
import { generatedUsername } from '../users/name-rules.js'
import { addressChangeFor } from './address.js'
import {
  emailChangeFor,
  isOnDomainsOf,
  longestSuppliedName,
  type Supplied,
  usableEmail,
  withProfile,
} from './supplied.js'

// An organization's connection and its SCIM tokens reach accounts only through this folder, so they can never sign
// in, change or reveal one that the organization does not manage.
//
// A function that takes `records` runs inside `store.withLock`, after `lockOrganization`. Hooks must not run there, so
// `prepareSupplied` comes before it. Call `outbox.sendDue()` after the commit.

/** What an organization has supplied, checked and ready to be stored. */
export interface Prepared extends Supplied {
  readonly isInPasswordSource: boolean
}

function nameFaults(field: string, name: string | undefined): Fault[] {
  if (name === undefined) return []
  if (name.length > longestSuppliedName) return [{ field, code: 'TooLong', limit: longestSuppliedName }]
  return /\p{Cc}/u.test(name) ? [{ field, code: 'InvalidText' }] : []
}

export async function prepareSupplied(
  services: Needs<'store' | 'settings'>,
  supplied: Supplied,
): Promise<Prepared> {
  requireNoFaults([
    ...nameFaults('userName', supplied.userName),
    ...nameFaults('externalId', supplied.externalId),
  ])
  const email = usableEmail(supplied.email)
  return {
    ...supplied,
    email,
    isInPasswordSource: email !== undefined && (await isNameInPasswordSource(services, email)),
  }
}

/** Asks the `beforeRegistration` hook about a new account, outside any transaction. It throws the hook's refusal. */
export async function requireMayCreate(
  services: Needs<'settings' | 'clients' | 'store'>,
  organizationId: string,
  { userName, email, profile }: Prepared,
  context: RegistrationContext,
): Promise<void> {
  if (!services.settings.beforeRegistration) return
  const applicant = {
    username: email ?? userName ?? '',
    email,
    emailConfirmed: await isOnDomainsOf(services.store, organizationId, email),
    roles: defaultRolesOf(services.settings),
    claims: withProfile({}, profile),
  }
  const refusal = await registrationRefusal(services, applicant, context)
  if (refusal) throw new InvalidInput([{ field: '', code: 'RegistrationRefused', message: refusal.message }])
}

/** A domain's lapse ends an agreement at once, although the sweep that releases the account takes a while. */
export async function isStillManaged(records: Records, account: ManagedAccount): Promise<boolean> {
  const user = await records.users.findById(account.userId)
  if (!user || managerOf(user) !== 'organization') return false
  return account.origin !== 'agreed' || isOnDomainsOf(records, account.organizationId, user.email)
}

/** Returns the organization's record of a user, or undefined unless it manages that user's account now. */
export async function managedAccountOf(
  records: Records,
  organizationId: string,
  userId: string,
): Promise<ManagedAccount | undefined> {
  const account = await records.managedAccounts.ofUser(userId)
  return account?.organizationId === organizationId && (await isStillManaged(records, account))
    ? account
    : undefined
}

/** Tries each name in turn, and returns the accounts that the first one to fit any belongs to. */
export async function managedAccountsNamed(
  records: Records,
  organizationId: string,
  names: readonly (readonly [keyof PersonNames, string | undefined])[],
  isCandidate: (account: ManagedAccount) => boolean = () => true,
): Promise<ManagedAccount[]> {
  for (const [kind, name] of names) {
    const named = name ? await records.managedAccounts.named(organizationId, kind, name) : []
    const found: ManagedAccount[] = []
    for (const account of named.filter(isCandidate))
      if (await isStillManaged(records, account)) found.push(account)
    if (found.length > 0) return found
  }
  return []
}

/** Creates a user whom the organization manages. They are not a member until `joinIn` or `activateIn`. */
export async function createManagedAccountIn(
  { settings }: Needs<'settings'>,
  records: Records,
  organizationId: string,
  { userName, externalId, email, profile, isInPasswordSource }: Prepared,
): Promise<ManagedAccount> {
  const management = { organizationId, origin: 'created' } as const
  const draft = { id: randomUUID(), username: generatedUsername(userName ?? email, 'user') }
  const addressed = await emailChangeFor(records, organizationId, draft, email, isInPasswordSource)
  const user = await insertUser(records, {
    ...draft,
    emailConfirmed: false,
    ...addressed,
    username: addressed.email ?? draft.username,
    roles: defaultRolesOf(settings),
    claims: withProfile({}, profile),
  })
  return records.managedAccounts.add({
    ...management,
    userId: user.id,
    isActive: true,
    userName,
    externalId,
    email,
  })
}

/**
 * Returns the account for a person whom SCIM adds. That is the one which the organization already manages under this
 * address, as after a first sign-in through its connection, or else a new one. Follow it with `activateIn` or
 * `deactivateIn`.
 */
export async function provisionIn(
  services: Needs<'settings'>,
  records: Records,
  organizationId: string,
  supplied: Prepared & { readonly userName: string },
): Promise<ManagedAccount> {
  const names = [
    ['email', supplied.email],
    ['email', supplied.userName],
  ] as const
  const isUnprovisioned = ({ userName }: ManagedAccount) => userName === undefined
  const [known, another] = await managedAccountsNamed(records, organizationId, names, isUnprovisioned)
  return known && !another
    ? changeManagedAccountIn(services, records, known, supplied)
    : createManagedAccountIn(services, records, organizationId, supplied)
}

/** Replaces the person's names and email address with the supplied ones, and applies the supplied profile. */
export async function changeManagedAccountIn(
  services: Needs<'settings'>,
  records: Records,
  account: ManagedAccount,
  { userName, externalId, email, profile, isInPasswordSource }: Prepared,
): Promise<ManagedAccount> {
  const before = await requireUser(records, account.userId)
  const addressed = await addressChangeFor(services, records, account, before, { email, isInPasswordSource })
  const after = await records.users.update(before.id, (user) => {
    // The user's row is locked only now, and they may have become an admin meanwhile.
    if (managerOf(user) !== 'organization') throw new InvalidInput([{ field: 'user', code: 'UnknownUser' }])
    return { ...addressed, claims: withProfile(user.claims, profile) }
  })
  // Links that were sent to the former email address must stop working.
  if (after?.email !== before.email) await records.links.dropAllOf(before.id)
  return records.managedAccounts.update(account, { userName, externalId, email })
}

/** Makes the person a member with no roles, unless they are one. */
export async function joinIn(
  records: Records,
  { organizationId, userId }: ManagedAccount,
  way: 'connection' | 'scim',
): Promise<void> {
  if (await records.memberships.find(organizationId, userId)) return
  await addMemberIn(records, organizationId, await requireUser(records, userId), [], { way })
}

/** Gives a provisioned person access to the organization, or gives it back. */
export async function activateIn(records: Records, account: ManagedAccount): Promise<ManagedAccount> {
  await joinIn(records, account, 'scim')
  return account.isActive ? account : records.managedAccounts.update(account, { isActive: true })
}
