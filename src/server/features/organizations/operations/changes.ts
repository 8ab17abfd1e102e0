import { InvalidInput } from '../../../core/invalid-input.js'
import * as domains from '../../../identity/organizations/domains.js'
import { organizationOptionsOf } from '../../../identity/organizations/enabled.js'
import * as members from '../../../identity/organizations/members.js'
import * as organizations from '../../../identity/organizations/organizations.js'
import { type Access, type Caller, requireRecentSignIn, requireSecondFactor } from '../kit/access.js'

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

export function create({ services, user, confinedTo }: Caller, name: string) {
  if (confinedTo !== undefined)
    throw new InvalidInput([{ field: 'name', code: 'OrganizationCreationClosed' }])
  return organizations.createOwnOrganization(services, user.id, name)
}

export const mayCreate = ({ services, confinedTo }: Caller): boolean =>
  confinedTo === undefined && organizationOptionsOf(services).creation === 'open'
