import type { Page, PageRequest } from '../../../core/cursors.js'
import { pageOf } from '../../../identity/organizations/paging.js'
import { groupDetailsOf, listScimGroups, type ScimGroupDetails } from '../../../identity/scim/group-roles.js'
import type { Access } from '../kit/access.js'

export async function listGroups(
  { services, target }: Access,
  request: PageRequest,
): Promise<Page<ScimGroupDetails>> {
  const { items, nextCursor } = await pageOf(request, (query) => listScimGroups(services, target, query))
  return { items: items.map(groupDetailsOf), nextCursor }
}
