import { isDeepStrictEqual } from 'node:util'
import { ownerRole } from '../../config/schema/organizations.js'
import type { Records } from '../../store/index.js'
import type { ScimUser } from '../../store/repositories/scim/users.js'
import { isStillManaged } from '../managed-accounts/accounts.js'
import { setRolesIn } from '../organizations/members.js'
import { organizationRoleNames } from '../organizations/roles.js'
import type { Needs } from '../services.js'

/**
 * SCIM never makes an owner. Whoever holds a token can put anyone into any group, and an owner can make tokens and
 * delete the organization. A leaked token would otherwise be a takeover that revoking it does not undo.
 */
export const grantableRoles = (services: Needs<'settings'>): string[] =>
  organizationRoleNames(services).filter((role) => role !== ownerRole)

const namedInRoles = ({ attributes: { roles } }: ScimUser): unknown[] =>
  Array.isArray(roles) ? roles.map(({ value }) => value) : []

/**
 * Gives members the roles of their groups and of their `roles` attribute, and takes back those that SCIM gave and no
 * longer gives. That includes one which they held before SCIM gave it, so that leaving a group always costs its roles.
 * Other roles stay. It runs under the organization's lock.
 */
export async function syncRolesIn(services: Needs<'settings'>, records: Records, users: readonly ScimUser[]) {
  const ofGroups = await records.scimMembers.rolesOf(users.map(({ id }) => id))
  for (const user of users) {
    const { id, organizationId, grantedRoles, suspendedRoles } = user
    const asked = [...(ofGroups.get(id) ?? []), ...namedInRoles(user)]
    const wanted = grantableRoles(services).filter((role) => asked.includes(role))
    if (user.attributes.active !== true || wanted.length + grantedRoles.length + suspendedRoles.length === 0)
      continue

    const account = await records.managedAccounts.find(organizationId, id)
    const membership = account && (await records.memberships.find(organizationId, account.userId))
    if (!membership || !(await isStillManaged(records, account))) continue

    const kept = [...membership.roles.filter((role) => !grantedRoles.includes(role)), ...suspendedRoles]
    const roles = organizationRoleNames(services).filter(
      (role) => kept.includes(role) || wanted.includes(role),
    )
    await setRolesIn(records, membership, roles)
    if (suspendedRoles.length > 0 || !isDeepStrictEqual(wanted, grantedRoles))
      await records.scimUsers.setRoles(id, { grantedRoles: wanted, suspendedRoles: [] })
  }
}
