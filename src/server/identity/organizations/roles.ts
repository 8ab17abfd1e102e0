import { ownerRole } from '../../config/schema/organizations.js'
import type { Fault } from '../../core/invalid-input.js'
import type { Needs } from '../services.js'

/** Lists the roles that a member can hold, with `owner` first. */
export const organizationRoleNames = ({ settings }: Needs<'settings'>): string[] => [
  ...new Set([ownerRole, ...(settings.organizationRoles ?? []).map(({ name }) => name)]),
]

/** Returns those of the roles that the config has, each once and in its order. A stored role may have left it. */
export const knownRoles = (services: Needs<'settings'>, roles: readonly string[]): string[] =>
  organizationRoleNames(services).filter((name) => roles.includes(name))

export const permissionsOf = ({ settings }: Needs<'settings'>, roles: readonly string[]): string[] => [
  ...new Set(
    (settings.organizationRoles ?? []).flatMap(({ name, permissions }) =>
      roles.includes(name) ? permissions : [],
    ),
  ),
]

export function organizationRoleFaults(services: Needs<'settings'>, roles: readonly string[]): Fault[] {
  const known = organizationRoleNames(services)
  return roles.every((role) => known.includes(role))
    ? []
    : [{ field: 'roles', code: 'UnknownOrganizationRole' }]
}

export const isOwner = (member: { readonly roles: readonly string[] } | undefined): boolean =>
  member?.roles.includes(ownerRole) === true
