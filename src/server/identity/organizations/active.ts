import { takesOrganizations } from '../../config/client-traits.js'
import type { Client } from '../../config/schema/client.js'
import type { ActiveOrganization } from '../../config/schema/hooks.js'
import type { Membership } from '../../store/repositories/organizations/memberships.js'
import type { Needs } from '../services.js'
import { usesOrganizations } from './enabled.js'
import { knownRoles, permissionsOf } from './roles.js'

/** Returns what a membership lets its user act as. A membership in a disabled organization gives nothing. */
export function activeOrganizationOf(
  services: Needs<'settings'>,
  membership: Membership | undefined,
): ActiveOrganization | undefined {
  if (!membership || membership.organization.disabled) return undefined
  const { id, name } = membership.organization
  const roles = knownRoles(services, membership.roles)
  return { id, name, roles, permissions: permissionsOf(services, roles) }
}

/** A node can read a new client a moment before it hears that the client has turned the feature on. */
export const usesOrganizationsFor = (services: Needs<'registry'>, client: Client | undefined): boolean =>
  usesOrganizations(services) || (client !== undefined && takesOrganizations(client))
