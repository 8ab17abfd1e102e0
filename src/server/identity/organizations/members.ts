import { ownerRole } from '../../config/schema/organizations.js'
import { InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { Joining, Member, Membership } from '../../store/repositories/organizations/memberships.js'
import type { User } from '../../store/repositories/users.js'
import { lockOrganization, noSuchOrganization, type OrganizationServices, type Target } from './access.js'
import { revokeIn } from './revocation.js'
import { isOwner, knownRoles, organizationRoleFaults } from './roles.js'

// The functions whose names end in `In` run in the caller's transaction, after `lockOrganization`.

/** `mayLoseLastOwner` is for a source that must always be able to end someone's access, such as SCIM. */
interface Loss {
  readonly mayLoseLastOwner?: boolean
}

export async function requireUser({ users }: Records, userId: string): Promise<User> {
  const user = await users.findById(userId)
  if (!user) throw new InvalidInput([{ field: 'user', code: 'UnknownUser' }])
  return user
}

async function requireMember({ memberships }: Records, organizationId: string, userId: string) {
  const membership = await memberships.find(organizationId, userId)
  if (!membership) throw new InvalidInput([{ field: 'user', code: 'UnknownMember' }])
  return membership
}

/** Refuses to lose the last owner. An owner's invitations rest on that role, so they end with it. */
async function endOwnership(
  records: Records,
  { organization, userId }: Membership,
  loss: Loss,
): Promise<void> {
  const [first, second] = await records.memberships.ownerIds(organization.id, 2)
  if (first === userId && second === undefined && !loss.mayLoseLastOwner)
    throw new InvalidInput([{ field: 'user', code: 'LastOwner' }])
  await records.organizationInvitations.withdrawAllBy(organization.id, userId)
}

/** Replaces a member's roles. If they lose one, their grants in the organization are revoked. */
export async function setRolesIn(
  records: Records,
  membership: Membership,
  roles: readonly string[],
  loss: Loss = {},
): Promise<void> {
  const lost = membership.roles.filter((role) => !roles.includes(role))
  if (lost.length === 0 && roles.length === membership.roles.length) return
  if (lost.includes(ownerRole)) await endOwnership(records, membership, loss)
  await records.memberships.setRoles(membership, roles)
  // Gaining a role revokes nothing, so apps would not hear of it otherwise.
  if (lost.length === 0) await records.users.hintClaims(membership.userId)
  if (lost.length > 0)
    await revokeIn(records, { organizationId: membership.organization.id, userId: membership.userId })
}

export async function removeMemberIn(
  records: Records,
  membership: Membership,
  reason: 'left' | 'removed',
  loss: Loss = {},
): Promise<void> {
  if (isOwner(membership)) await endOwnership(records, membership, loss)
  await records.memberships.remove(membership, reason)
  // The member may have taken an invited address since they joined, and its link would let them back in.
  const email = (await records.users.findById(membership.userId))?.email
  if (email) await records.organizationInvitations.dropSentTo(membership.organization.id, email)
  await revokeIn(records, { organizationId: membership.organization.id, userId: membership.userId })
}

/** An invitation that is still open when its person has joined would let them back in after a removal. */
export async function addMemberIn(
  records: Records,
  organizationId: string,
  user: User,
  roles: readonly string[],
  joining: Joining,
): Promise<void> {
  await records.memberships.add(organizationId, user, roles, joining)
  if (user.email) await records.organizationInvitations.dropSentTo(organizationId, user.email)
}

/** Sets a member's roles. Only the server's admin can add a user this way: owners must invite. */
export async function setMember(
  services: OrganizationServices,
  target: Target,
  userId: string,
  given: readonly string[],
): Promise<Member & { readonly isNew: boolean }> {
  const member = await services.store.transaction(async (records) => {
    const { id } = await lockOrganization(records, target)
    requireNoFaults(organizationRoleFaults(services, given))
    const roles = knownRoles(services, given)
    if (target.ownerId === undefined && !(await records.memberships.find(id, userId))) {
      await addMemberIn(records, id, await requireUser(records, userId), roles, { way: 'admin' })
      return { userId, roles, joinedAt: services.clock(), isNew: true }
    }
    const membership = await requireMember(records, id, userId)
    await setRolesIn(records, membership, roles)
    return { userId, roles, joinedAt: membership.joinedAt, data: membership.data, isNew: false }
  })
  await services.outbox?.sendDue()
  return member
}

export async function removeMember(
  services: OrganizationServices,
  target: Target,
  userId: string,
): Promise<void> {
  await services.store.transaction(async (records) => {
    const { id } = await lockOrganization(records, target)
    await removeMemberIn(
      records,
      await requireMember(records, id, userId),
      target.ownerId === userId ? 'left' : 'removed',
    )
  })
  await services.outbox?.sendDue()
}

/** Any member may leave, except the last owner. */
export async function leaveOrganization(
  services: OrganizationServices,
  organizationId: string,
  userId: string,
): Promise<void> {
  await services.store.transaction(async (records) => {
    await lockOrganization(records, { organizationId })
    const membership = await records.memberships.find(organizationId, userId)
    if (!membership || membership.organization.disabled) throw noSuchOrganization()
    await removeMemberIn(records, membership, 'left')
  })
  await services.outbox?.sendDue()
}

/** Makes another member an owner, and takes that role from the owner who asks. They stay a member. */
export async function handOver(
  services: OrganizationServices,
  target: Target & { readonly ownerId: string },
  successorId: string,
): Promise<void> {
  await services.store.transaction(async (records) => {
    const { id } = await lockOrganization(records, target)
    if (successorId === target.ownerId) throw new InvalidInput([{ field: 'user', code: 'InvalidValue' }])
    const successor = await requireMember(records, id, successorId)
    await setRolesIn(records, successor, [...new Set([ownerRole, ...successor.roles])])
    const former = await requireMember(records, id, target.ownerId)
    await setRolesIn(
      records,
      former,
      former.roles.filter((role) => role !== ownerRole),
    )
  })
  await services.outbox?.sendDue()
}
