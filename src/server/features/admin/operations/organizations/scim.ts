import type { OrganizationServices } from '../../../../identity/organizations/access.js'
import { listQueryOf, pageAt } from '../../../../identity/organizations/paging.js'
import { groupDetailsOf, listScimGroups } from '../../../../identity/scim/group-roles.js'
import type { PageRequest } from '../paging.js'

export async function pageOfScimGroups(
  services: OrganizationServices,
  organizationId: string,
  request: PageRequest,
) {
  const listing = await listScimGroups(services, { organizationId }, listQueryOf(request))
  return pageAt(listing, listing.items.map(groupDetailsOf))
}
