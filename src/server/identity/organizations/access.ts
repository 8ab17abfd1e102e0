import { InvalidInput } from '../../core/invalid-input.js'
import type { Records } from '../../store/index.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { Needs, Services } from '../services.js'
import { isOwner } from './roles.js'

/** `outbox` is absent in a CLI command. Any running node then does what was queued. */
export type OrganizationServices = Needs<'store' | 'settings' | 'clock'> & Partial<Pick<Services, 'outbox'>>

/** The organization that an operation is for, and who asks. */
export interface Target {
  readonly organizationId: string
  /** The user who acts, and who must be an owner. It is absent for the server's admin, who may do anything. */
  readonly ownerId?: string | undefined
}

/** Whoever may not manage an organization gets this too, so that they cannot tell that it exists. */
export const noSuchOrganization = () =>
  new InvalidInput([{ field: 'organization', code: 'UnknownOrganization' }])

async function requireAccess(
  { memberships }: Records,
  organization: Organization | undefined,
  { organizationId, ownerId }: Target,
): Promise<Organization> {
  const mayManage =
    ownerId === undefined ||
    (isOwner(await memberships.find(organizationId, ownerId)) && !organization?.disabled)
  if (!organization || !mayManage) throw noSuchOrganization()
  return organization
}

/** Returns the organization for reading, or refuses. */
export const requireOrganization = async (records: Records, target: Target): Promise<Organization> =>
  requireAccess(records, await records.organizations.find(target.organizationId), target)

/** Starts a change, inside its transaction. The owner's role is read under the lock, so it cannot be outdated. */
export const lockOrganization = async (
  records: Records,
  target: Target,
  options?: { readonly exclusive: boolean },
): Promise<Organization> =>
  requireAccess(records, await records.organizations.lock(target.organizationId, options), target)
