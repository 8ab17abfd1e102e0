import { isDeepStrictEqual } from 'node:util'
import { ownerRole } from '../../config/schema/organizations.js'
import { InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { Listing, ListQuery } from '../../store/repositories/organizations/listing.js'
import type { ScimGroup } from '../../store/repositories/scim/groups.js'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
  type Target,
} from '../organizations/access.js'
import { knownRoles, organizationRoleFaults } from '../organizations/roles.js'
import { syncOutdatedIn } from './sweep.js'

export interface ScimGroupDetails {
  readonly id: string
  readonly displayName: string
  readonly roles: readonly string[]
}

export const groupDetailsOf = ({ id, name, roles }: ScimGroup): ScimGroupDetails => ({
  id,
  displayName: name,
  roles,
})

async function requireGroup({ scimGroups }: Records, organizationId: string, id: string): Promise<ScimGroup> {
  const group = await scimGroups.find(organizationId, id)
  if (!group) throw new InvalidInput([{ field: 'group', code: 'UnknownScimGroup' }])
  return group
}

export const readScimGroup = async ({ store }: OrganizationServices, target: Target, id: string) =>
  requireGroup(store, (await requireOrganization(store, target)).id, id)

export async function listScimGroups(
  { store }: OrganizationServices,
  target: Target,
  query: ListQuery,
): Promise<Listing<ScimGroup>> {
  return store.scimGroups.list((await requireOrganization(store, target)).id, query)
}

/**
 * Sets the roles that a group's members get. The mapping belongs to the group's id, so renaming another group to its
 * name, or making a new one of that name, gains nothing.
 */
export async function mapScimGroup(
  services: OrganizationServices,
  target: Target,
  groupId: string,
  given: readonly string[],
): Promise<ScimGroup> {
  const mapped = await services.store.transaction(async (records) => {
    const { id: organizationId } = await lockOrganization(records, target)
    const group = await requireGroup(records, organizationId, groupId)
    if (given.includes(ownerRole)) throw new InvalidInput([{ field: 'roles', code: 'OwnerByGroup' }])
    requireNoFaults(organizationRoleFaults(services, given))

    const roles = knownRoles(services, given)
    if (isDeepStrictEqual(roles, group.roles)) return group
    await records.scimGroups.setRoles(group, roles)
    await syncOutdatedIn(services, records, organizationId, { groupId, after: '' })
    return { ...group, roles }
  })
  await services.outbox?.sendDue()
  return mapped
}
