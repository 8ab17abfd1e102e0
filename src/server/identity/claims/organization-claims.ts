import type { ActiveOrganization } from '../../config/schema/hooks.js'
import type { Claims } from '../../config/schema/values.js'
import { isOrganizationClaim } from '../../core/reserved-claims.js'
import type { Needs } from '../services.js'
import { claimsWhere } from './claim-sets.js'

export type ClaimedOrganization = Omit<ActiveOrganization, 'name'>

/** A service is no member, so it has no roles in the organization that owns it. */
export const owningOrganization = (id: string): ClaimedOrganization => ({ id, roles: [], permissions: [] })

export const withoutOrganizationClaims = (claims: Claims): Claims =>
  claimsWhere(claims, (type) => !isOrganizationClaim(type))

/**
 * While organizations are on, their claims come from `organization` alone. Call this after `mergeClaims`, which would
 * turn a list of one into its value.
 */
export function withOrganization(
  { registry }: Needs<'registry'>,
  claims: Claims,
  organization: ClaimedOrganization | undefined,
): Claims {
  if (!organization) return registry().usesOrganizations ? withoutOrganizationClaims(claims) : claims
  const { id, roles, permissions } = organization
  return {
    ...withoutOrganizationClaims(claims),
    org_id: id,
    org_roles: [...roles],
    org_permissions: [...permissions],
  }
}
