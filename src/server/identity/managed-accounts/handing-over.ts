import { namesServerRole } from '../../config/rules/admin-role.js'
import { type FaultCode, InvalidInput } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { User } from '../../store/repositories/users.js'
import { lockOrganization, type OrganizationServices } from '../organizations/access.js'
import { holderOfEmail } from '../organizations/domains.js'
import { addMemberIn, removeMemberIn, requireUser, setRolesIn } from '../organizations/members.js'
import type { Needs } from '../services.js'
import { managerOf } from '../sources/management.js'
import { managedAccountsNamed } from './accounts.js'
import { deleteUserIn, isStandIn, releaseIn } from './leaving.js'

// An account that exists already comes under an organization's management in only these two ways.

type Dependencies = OrganizationServices & Needs<'clients'>

const refuse = (code: FaultCode) => new InvalidInput([{ field: 'user', code }])

export const canBeManaged = (user: User) => managerOf(user) === 'server' && !namesServerRole(user.roles)

/** Returns the organization that the user could agree to be managed by: the holder of their confirmed address. */
export async function possibleManagerOf(records: Records, user: User): Promise<Organization | undefined> {
  return user.email && user.emailConfirmed && canBeManaged(user)
    ? holderOfEmail(records, user.email)
    : undefined
}

/** Finds the accounts that the organization has made for this user's address, which it could not give them. */
export const standInsFor = (records: Records, organizationId: string, { email }: User) =>
  managedAccountsNamed(records, organizationId, [
    ['email', email],
    ['userName', email],
  ])

/** The caller must have checked that the user has recently signed in, and not through a connection. */
export const agreeToManagement = (services: Dependencies, organizationId: string, userId: string) =>
  services.store.withLock(async (records) => {
    await lockOrganization(records, { organizationId })
    const user = await lockUser(records, userId)
    if (user.managedBy === organizationId) return
    if ((await possibleManagerOf(records, user))?.id !== organizationId) throw refuse('CannotBeManaged')
    await manage(services, records, { organizationId, origin: 'agreed' }, user)
  })

/** The server's admin gives an account to an organization. Doing it again changes nothing. */
export const assignAccount = (services: Dependencies, organizationId: string, userId: string) =>
  services.store.withLock(async (records) => {
    await lockOrganization(records, { organizationId })
    const user = await lockUser(records, userId)
    if (user.managedBy === organizationId) return
    if (!canBeManaged(user)) throw refuse('CannotBeManaged')
    await manage(services, records, { organizationId, origin: 'assigned' }, user)
  })

/** The server's admin takes an account from the organization that manages it. */
export async function releaseAccount(services: Dependencies, organizationId: string, userId: string) {
  await services.store.withLock(async (records) => {
    await lockOrganization(records, { organizationId })
    const account = await records.managedAccounts.ofUser(userId)
    if (account?.organizationId !== organizationId) throw refuse('NotManaged')
    await releaseIn(services, records, account, 'released by an admin')
  })
  await services.outbox?.sendDue()
}

/** A change of nothing locks the row, so the user cannot become an admin between the check and the change. */
async function lockUser(records: Records, userId: string): Promise<User> {
  await records.users.update((await requireUser(records, userId)).id, () => ({}))
  return requireUser(records, userId)
}

async function manage(
  services: Dependencies,
  records: Records,
  management: Pick<ManagedAccount, 'organizationId' | 'origin'>,
  user: User,
): Promise<void> {
  const { organizationId, origin } = management
  const [standIn, another] = await standInsFor(records, organizationId, user)
  if (!standIn || another || !(await isStandIn(records, standIn))) {
    await records.managedAccounts.add({ ...management, userId: user.id, isActive: true, email: user.email })
    return
  }

  // The organization had added this person while their address was taken. Their own account replaces that stand-in.
  if (!standIn.isActive) throw refuse('Deactivated')
  const given = await records.memberships.find(organizationId, standIn.userId)
  const held = await records.memberships.find(organizationId, user.id)
  if (given && held) await setRolesIn(records, held, [...new Set([...held.roles, ...given.roles])])
  else if (given) await addMemberIn(records, organizationId, user, given.roles, { way: 'scim' })
  if (given) await removeMemberIn(records, given, 'left', { mayLoseLastOwner: true })
  await records.managedAccounts.update(standIn, { userId: user.id, origin })
  await deleteUserIn(services, records, standIn.userId)
}
