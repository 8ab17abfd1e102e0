import { ownerRole } from '../../../config/schema/organizations.js'
import * as invitations from '../../../identity/organization-invitations/send.js'
import * as domains from '../../../identity/organizations/domains.js'
import * as members from '../../../identity/organizations/members.js'
import * as organizations from '../../../identity/organizations/organizations.js'
import { isOwner } from '../../../identity/organizations/roles.js'
import { type Access, requireRecentSignIn, requireSecondFactor } from '../kit/access.js'

// These changes take access away or give control, so a stolen session or token must not be enough for them.

export function changeSettings(access: Access, change: organizations.OrganizationChange) {
  const { requireSecondFactor: isRequired } = access.organization
  // Passing on a value that is already set could undo what another owner has just done, with no recent sign-in.
  const wanted = change.requireSecondFactor === isRequired ? undefined : change.requireSecondFactor
  if (wanted !== undefined) {
    requireRecentSignIn(access)
    // An owner who has shown a factor cannot be locked out by requiring one.
    requireSecondFactor(access)
  }
  return organizations.updateOrganization(access.services, access.target, {
    ...change,
    requireSecondFactor: wanted,
  })
}

export function changeRoles(access: Access, userId: string, roles: readonly string[]) {
  requireRecentSignIn(access)
  return members.setMember(access.services, access.target, userId, roles)
}

export function removeMember(access: Access, userId: string) {
  requireRecentSignIn(access)
  return members.removeMember(access.services, access.target, userId)
}

export function handOver(access: Access, userId: string) {
  requireRecentSignIn(access)
  return members.handOver(access.services, access.target, userId)
}

/** An invitation to become an owner gives as much as a hand-over does. */
export function invite(access: Access, given: invitations.NewInvitation) {
  if (given.roles?.includes(ownerRole)) requireRecentSignIn(access)
  const { clientId = access.clientId, language = access.language } = given
  return invitations.inviteMember(access.services, access.target, { ...given, clientId, language })
}

export async function resendInvitation(access: Access, id: string) {
  const { services, organization, target } = access
  if (isOwner(await services.store.organizationInvitations.find(organization.id, id)))
    requireRecentSignIn(access)
  return invitations.resendInvitation(services, target, id)
}

export function removeDomain(access: Access, domain: string) {
  requireRecentSignIn(access)
  return domains.removeDomain(access.services, access.target, domain)
}

export function leave(access: Access) {
  requireRecentSignIn(access)
  return members.leaveOrganization(access.services, access.organization.id, access.user.id)
}

export function deleteOrganization(access: Access) {
  requireRecentSignIn(access)
  return organizations.deleteOrganization(access.services, access.target)
}
