import { Policy } from './policy.js'
import { requireName, requireNames, type WithField } from './rules.js'

/**
 * Passes a record whose field holds the id of the caller's organization. A caller without one passes no record. Nobody
 * passes for a field that is `null`. So `not(organization('orgId'))` passes every known caller outside that
 * organization, including one who has none.
 *
 * @example
 * can(user, organization('orgId'), invoice)
 */
export function organization<Name extends string>(name: Name): Policy<WithField<Name>> {
  return new Policy(
    { kind: 'organization', name: requireName('organization', name) },
    { fields: [name], needsRecord: true },
  )
}

/**
 * Passes a caller who has any one of these roles in their organization. It does not ask whose record it is, so
 * combine it with `organization`.
 *
 * @example
 * allOf(organization('orgId'), organizationRole('owner', 'billing'))
 */
export function organizationRole(...roles: readonly string[]): Policy {
  return new Policy({ kind: 'organizationRole', values: requireNames('organizationRole', roles) })
}

/**
 * Passes a caller who has any one of these permissions in their organization. It does not ask whose record it is, so
 * combine it with `organization`.
 *
 * @example
 * allOf(organization('orgId'), organizationPermission('invoices.read'))
 */
export function organizationPermission(...permissions: readonly string[]): Policy {
  return new Policy({
    kind: 'organizationPermission',
    values: requireNames('organizationPermission', permissions),
  })
}
